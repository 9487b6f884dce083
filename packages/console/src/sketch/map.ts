import { keyText, sum, type Position } from '#core';
import { KINDS, type Kind } from '#core/display';
import { boundsOf, isWithin, type Bounds, type Mark, type Sketch } from '#query';
import type { MapAnswer } from '../answers.js';

/** With these two limits, and at most 41 × 41 areas, an answer stays under a megabyte. */
const MAX_POINTS = 2000;
const MAX_KEY_BYTES = 250_000;
/** An area narrower than this, about 300 m, is not worth summing. */
const MIN_AREA_DEGREES = 0.004;

type Placed = Mark & { readonly at: Position };

/** The marks of a kind that are in a box, or that moved out of it. */
export function marksIn({ marks }: Sketch, { kind, box }: { kind?: Kind; box?: Bounds }): readonly Mark[] {
  const isIn = (at: Position | null | undefined): boolean => box === undefined || (at ? isWithin(box, at) : false);
  return marks.filter((mark) => (kind === undefined || mark.kind === kind) && (isIn(mark.at) || isIn(mark.from)));
}

export function countKinds(marks: readonly Mark[]): Record<Kind, number> {
  const counts = Object.fromEntries(KINDS.map((kind) => [kind, 0])) as Record<Kind, number>;
  for (const { kind } of marks) counts[kind]++;
  return counts;
}

/** The height of a latitude on a web map, in degrees of longitude. */
function mercator(latitude: number): number {
  return (Math.asinh(Math.tan((Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180)) * 180) / Math.PI;
}

const rounded = (degrees: number): number => Math.round(degrees * 1e6) / 1e6;

/** Sums the marks by square, on a grid that stays put as the box moves. A mark alone in its square is a point. */
export function mapOf(sketch: Sketch, query: { kind?: Kind; box: Bounds; across: number }): MapAnswer {
  const { box, across } = query;
  const marks = marksIn(sketch, query).filter((mark): mark is Placed => mark.at !== null);
  const longest = Math.max(box[2] - box[0], mercator(box[3]) - mercator(box[1]), 1e-6);
  const side = 2 ** Math.ceil(Math.log2(longest / across));
  const fit = (points: readonly Placed[]): boolean =>
    points.length <= MAX_POINTS && sum(points, ({ key }) => JSON.stringify(key).length) <= MAX_KEY_BYTES;
  const pointOf = ({ key, kind, at, from }: Placed): MapAnswer['points'][number] => {
    return { key: keyText(key, sketch.keyColumns), kind, at, from };
  };
  if (side <= MIN_AREA_DEGREES && fit(marks)) return { areas: [], points: marks.map(pointOf) };

  const seenAt = ({ at, from = at }: Placed): Position => (isWithin(box, at) ? at : from);
  const squares = new Map<number, Placed[]>();
  for (const mark of marks) {
    const [longitude, latitude] = seenAt(mark);
    const square = (Math.floor(longitude / side) % 64) * 128 + (Math.floor(mercator(latitude) / side) % 64);
    if (squares.get(square)?.push(mark) === undefined) squares.set(square, [mark]);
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
