// What the console's two maps share. Leaflet reads a string as HTML, so it is only ever given elements.
import {
  circleMarker,
  control,
  divIcon,
  latLng,
  map,
  marker,
  tileLayer,
  type LatLng,
  type Layer,
  type Map as LeafletMap,
} from 'leaflet';
import type { Position, Store } from '../api.js';
import { el } from '../dom.js';
import { countRows } from '../format.js';
import { number, say } from '../locale.js';
import { link, plainList } from '../parts.js';
import { urlOf, type Query } from '../url.js';

const MOST_ZOOM = 21;

/** The last level that most tile servers have. Beyond it, their tiles are enlarged. */
const TILES_ZOOM = 18;

export function toLatLng([longitude, latitude]: Position): LatLng {
  return latLng(latitude, longitude);
}

/** `start` is called once the element is in the page, since a map cannot choose its view before it has a size. */
export function mapElement({ basemap }: Store, label: string, start: (map: LeafletMap) => void): HTMLElement {
  const element = el('div', { class: 'map', role: 'group', 'aria-label': label });
  const watcher = new ResizeObserver(() => {
    if (element.clientWidth === 0) return;
    watcher.disconnect();
    const created = map(element, {
      zoomControl: false,
      attributionControl: false,
      zoomSnap: 0.5,
      minZoom: 1,
      maxZoom: MOST_ZOOM,
    });
    control.zoom({ zoomInTitle: say('Zoom in', 'Zoomer'), zoomOutTitle: say('Zoom out', 'Dézoomer') }).addTo(created);
    control.scale({ imperial: false }).addTo(created);
    if (basemap !== null) {
      tileLayer(basemap, { maxZoom: MOST_ZOOM, maxNativeZoom: TILES_ZOOM, className: 'tiles' }).addTo(created);
      const host = /\/\/(?:\{s\}\.)?([^/]*)/.exec(basemap)?.[1];
      element.append(el('p', { class: 'credit' }, say('Tiles: ', 'Fond de carte : '), host));
    }
    start(created);
  });
  watcher.observe(element);
  return element;
}

/** A row on a map, and the query of its page. */
export interface Dot {
  readonly at: Position;
  readonly className: string;
  readonly text: string;
  readonly query: Query;
}

/** A dot for each position. It opens its row's page. Where rows share a position, it counts them, and lists them on a click. */
export function rowDots(dots: readonly Dot[]): Layer[] {
  const byPosition = new Map<string, Dot[]>();
  for (const dot of dots) byPosition.set(dot.at.join(), [...(byPosition.get(dot.at.join()) ?? []), dot]);
  return [...byPosition.values()].map((here) => {
    const [{ at, className, text, query }] = here;
    if (here.length === 1)
      return circleMarker(toLatLng(at), { radius: 6, className: `dot ${className}` })
        .bindTooltip(el('span', {}, text))
        .on('click', () => location.assign(urlOf('/address', query)));
    const tone = here.every((each) => each.className === className) ? className : 'muted';
    const icon = divIcon({ html: el('span', {}, number(here.length)), className: `pile ${tone}`, iconSize: [24, 24] });
    return marker(toLatLng(at), { icon, title: countRows(here.length) }).bindPopup(
      plainList(here.map((each) => link('/address', each.query, each.text))),
      { maxHeight: 200, closeButton: false },
    );
  });
}
