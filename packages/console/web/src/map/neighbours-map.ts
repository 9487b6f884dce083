import { circleMarker, polyline } from 'leaflet';
import type { Answers, Position, Store } from '../api.js';
import { el } from '../dom.js';
import { day, say } from '../locale.js';
import { addressQuery } from '../parts.js';
import { mapElement, rowDots, toLatLng } from './base.js';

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
    // The row's own dot is the larger, and lies under any that share its position.
    circleMarker(toLatLng(position), { radius: 11, className: 'dot subject', interactive: false }).addTo(map);
    const dots = neighbours.map(({ key, label, at }) => ({
      at,
      className: 'muted',
      text: label || key,
      query: addressQuery(key, date, date),
    }));
    for (const dot of rowDots(dots)) dot.addTo(map);
  });
}
