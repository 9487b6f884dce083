import {
  circleMarker,
  divIcon,
  latLngBounds,
  marker,
  polyline,
  type LatLngBounds,
  type Layer,
  type Map,
} from 'leaflet';
import { kindName, KINDS } from '#core/display';
import { heldOn, type Answers, type Sketch } from '../api.js';
import { el } from '../dom.js';
import { locale, number } from '../locale.js';
import { addressQuery } from '../parts.js';
import { rowDots, toLatLng } from './base.js';

type Area = Answers['changes/map']['areas'][number];
type Point = Answers['changes/map']['points'][number];

const SHORT = new Intl.NumberFormat(locale.language, { notation: 'compact', maximumSignificantDigits: 2 });

/** Near enough for an area to open into points, and no nearer, so that the street is still in sight. */
export const STREET_ZOOM = 17;

export function toBounds([west, south, east, north]: Area['bounds']): LatLngBounds {
  return latLngBounds([south, west], [north, east]);
}

/** A ring with each kind's share, around the area's count. A click zooms in on it. */
export function areaMarker(map: Map, { at, bounds, kinds }: Area): Layer {
  const present = KINDS.filter((kind) => kinds[kind] > 0);
  const sum = (some: typeof present): number => some.reduce((all, kind) => all + kinds[kind], 0);
  const count = sum(present);
  const arcs = present.map((kind, i) => `var(--${kind}) 0 ${sum(present.slice(0, i + 1)) / count}turn`);
  const ring = el(
    'div',
    { style: `background: conic-gradient(${arcs.join()})` },
    el('span', {}, count < 1000 ? number(count) : SHORT.format(count)),
  );
  const size = Math.min(52, 24 + 7 * Math.log10(count));
  const lines = present.map((kind) => el('div', {}, `${kindName(locale, kind, true)} ${number(kinds[kind])}`));
  const closer = (): number => Math.min(map.getBoundsZoom(toBounds(bounds).pad(0.1)), STREET_ZOOM);
  return marker(toLatLng(at), {
    icon: divIcon({ html: ring, className: 'area', iconSize: [size, size] }),
    keyboard: false,
  })
    .bindTooltip(el('div', {}, lines))
    .on('click', () => map.setView(toBounds(bounds).getCenter(), Math.max(closer(), map.getZoom() + 1)));
}

/** Dots. If a row moved, a line leads to it from a small ring at its old position. */
export function pointMarkers(points: readonly Point[], sketch: Sketch): Layer[] {
  const traces = points.flatMap(({ kind, at, from }) => {
    const style = { className: `trace ${kind}`, interactive: false };
    return from
      ? [polyline([toLatLng(from), toLatLng(at)], style), circleMarker(toLatLng(from), { ...style, radius: 3 })]
      : [];
  });
  const dots = points.map(({ key, kind, at }) => ({
    at,
    className: kind,
    text: `${kindName(locale, kind)} · ${key}`,
    query: addressQuery(key, heldOn(kind, sketch), sketch.to),
  }));
  return [...traces, ...rowDots(dots)];
}
