import { markup, type Html, type Position } from '#core';
import type { Locale } from '#core/display';
import type { Pin } from '../changes/pins.js';
import { isWithin, mainBoundsOf } from '../sketch/bounds.js';

const [WIDTH, HEIGHT, MARGIN] = [720, 380, 18];
const METRES_A_DEGREE = 111_195;
/** The least height of the ground that is shown, so that one change alone is still seen among its neighbours. */
const MIN_METRES = 300;

/** The pins over the rows around them, as SVG. Within one place the Earth is flat enough. Null without any position. */
export function smallMap({ say, distance }: Locale, pins: readonly Pin[], ground: readonly Position[]): Html | null {
  const placed = pins.filter((pin): pin is Pin & { at: Position } => pin.at !== null);
  const origins = placed.map(({ from }) => from).filter((from) => from !== undefined);
  const bounds = mainBoundsOf(placed.map(({ at }) => at).concat(origins, ground));
  if (bounds === null || placed.length === 0) return null;
  const [west, south, east, north] = bounds;
  const narrowing = Math.cos(((south + north) * Math.PI) / 360);
  const scale = Math.min(
    (WIDTH - 2 * MARGIN) / ((east - west) * narrowing),
    (HEIGHT - 2 * MARGIN) / Math.max(north - south, MIN_METRES / METRES_A_DEGREE),
  );
  const xOf = (at: Position): number => Math.round(WIDTH / 2 + (at[0] - (west + east) / 2) * narrowing * scale);
  const yOf = (at: Position): number => Math.round(HEIGHT / 2 - (at[1] - (south + north) / 2) * scale);
  const point = (at: Position): string => `${xOf(at)} ${yOf(at)}`;
  const pixelOf = (at: Position): number => yOf(at) * WIDTH + xOf(at);
  // A line of no length with round ends is a dot.
  const dots = (positions: readonly Position[]): string =>
    [...new Set(positions.filter((at) => isWithin(bounds, at)).map(pixelOf))]
      .map((pixel) => `M${pixel % WIDTH} ${Math.floor(pixel / WIDTH)}h0`)
      .join('');
  const kinds = [...new Set(placed.map(({ kind }) => kind))].map((kind) => {
    const own = placed.filter((pin) => pin.kind === kind);
    const moves = own
      .flatMap(({ from, at }) => (from && pixelOf(from) !== pixelOf(at) ? `M${point(from)}L${point(at)}` : []))
      .join('');
    return markup`<path class="${kind}" d="${moves}"/><path class="${kind}" stroke-width="7" d="${dots(own.map(({ at }) => at))}"/>`;
  });
  const metres = 10 ** Math.floor(Math.log10(((WIDTH / 3) * METRES_A_DEGREE) / scale));
  return markup`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${say('Map of the changes', 'Carte des changements')}">
<path class="ground" stroke-width="2.5" d="${dots(ground)}"/>${kinds}
<path d="M12 ${HEIGHT - 12}h${((metres * scale) / METRES_A_DEGREE).toFixed(1)}"/><text x="12" y="${HEIGHT - 18}">${distance(metres)}</text></svg>`;
}
