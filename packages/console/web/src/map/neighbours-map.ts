import { circleMarker, polyline } from 'leaflet';
import type { Answers, Position, Store } from '../api.js';
import { el } from '../dom.js';
import { day, say } from '../locale.js';
import { mapElement, rowDot, toLatLng } from './base.js';

export interface Stop {
  readonly date: string;
  readonly position: Position;
}

/** How many of the nearest rows the map opens on. */
const IN_SIGHT = 8;

/** A row at `position` among its neighbours, with a line through all the `stops` of its life. */
export function neighboursMap(
  store: Store,
  position: Position,
  stops: readonly Stop[],
  { date, neighbours }: Answers['neighbours'],
): HTMLElement {
  return mapElement(store, say('Map of the neighbours', 'Carte du voisinage'), (map) => {
    const near = [position, ...neighbours.slice(0, IN_SIGHT).map(({ at }) => at)];
    const reach = Math.max(20, ...near.map((at) => toLatLng(at).distanceTo(toLatLng(position))));
    map.fitBounds(toLatLng(position).toBounds(2 * reach), { padding: [12, 12] });
    for (const { key, label, at } of neighbours) rowDot(at, 'muted', label || key, { key, date }).addTo(map);
    const trace = { className: 'trace moved' };
    if (stops.length > 1) {
      polyline(
        stops.map((stop) => toLatLng(stop.position)),
        trace,
      ).addTo(map);
      for (const stop of stops)
        circleMarker(toLatLng(stop.position), { ...trace, radius: 4 })
          .bindTooltip(el('span', {}, day(stop.date)))
          .addTo(map);
    }
    circleMarker(toLatLng(position), { radius: 9, className: 'dot subject', interactive: false }).addTo(map);
  });
}
