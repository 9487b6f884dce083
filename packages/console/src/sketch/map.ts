import { append, keyText, sum, type Position } from '#core';
import { KINDS, type Kind } from '#core/display';
import { boundsOf, isWithin, type Bounds, type Pin, type Sketch } from '#query';
import type { Answers } from '../answers.js';

/** With these two limits, and at most 41 × 41 areas, an answer stays under a megabyte. */
const MAX_POINTS = 2000;
const MAX_KEY_BYTES = 250_000;
/** An area narrower than this, about 300 m, is not worth summing. */
const MIN_AREA_DEGREES = 0.004;

type Placed = Pin & { readonly at: Position };

/** The pins of a kind that are in a box, or that moved out of it. */
export function pinsIn({ pins }: Sketch, { kind, box }: { kind?: Kind; box?: Bounds }): readonly Pin[] {
  const isIn = (at: Position | null | undefined): boolean => box === undefined || (at ? isWithin(box, at) : false);
  return pins.filter((pin) => (kind === undefined || pin.kind === kind) && (isIn(pin.at) || isIn(pin.from)));
}

export function countKinds(pins: readonly Pin[]): Record<Kind, number> {
  const counts = Object.fromEntries(KINDS.map((kind) => [kind, 0])) as Record<Kind, number>;
  for (const { kind } of pins) counts[kind]++;
  return counts;
}

/** The height of a latitude on a web map, in degrees of longitude. */
function mercator(latitude: number): number {
  return (Math.asinh(Math.tan((Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180)) * 180) / Math.PI;
}

const rounded = (degrees: number): number => Math.round(degrees * 1e6) / 1e6;

/** Sums the pins by square, on a grid that stays put as the box moves. A pin alone in its square is a point. */
export function mapOf(sketch: Sketch, query: { kind?: Kind; box: Bounds; across: number }): Answers['changes/map'] {
  const { box, across } = query;
  const pins = pinsIn(sketch, query).filter((pin): pin is Placed => pin.at !== null);
  const longest = Math.max(box[2] - box[0], mercator(box[3]) - mercator(box[1]), 1e-6);
  const side = 2 ** Math.ceil(Math.log2(longest / across));
  const fit = (points: readonly Placed[]): boolean =>
    points.length <= MAX_POINTS && sum(points, ({ key }) => JSON.stringify(key).length) <= MAX_KEY_BYTES;
  const pointOf = ({ key, kind, at, from }: Placed): Answers['changes/map']['points'][number] => {
    return { key: keyText(key, sketch.keyColumns), kind, at, from };
  };
  if (side <= MIN_AREA_DEGREES && fit(pins)) return { areas: [], points: pins.map(pointOf) };

  const seenAt = ({ at, from = at }: Placed): Position => (isWithin(box, at) ? at : from);
  const squares = new Map<number, Placed[]>();
  for (const pin of pins) {
    const [longitude, latitude] = seenAt(pin);
    const square = (Math.floor(longitude / side) % 64) * 128 + (Math.floor(mercator(latitude) / side) % 64);
    append(squares, square, pin);
  }
  const alone = [...squares.values()].filter((each) => each.length === 1).flat();
  const points = fit(alone) ? alone : [];
  const areas = [...squares.values()]
    .filter((each) => each.length > 1 || points.length === 0)
    .map((each) => {
      const positions = each.map(seenAt);
      const mean = (axis: 0 | 1): number => rounded(sum(positions, (at) => at[axis]) / positions.length);
      return { at: [mean(0), mean(1)] as const, bounds: boundsOf(positions) ?? box, kinds: countKinds(each) };
    });
  return { areas, points: points.map(pointOf) };
}
