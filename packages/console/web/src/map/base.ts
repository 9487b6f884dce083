// What the console's two maps share. Leaflet reads a string as HTML, so it is only ever given elements.
import { circleMarker, control, latLng, map, tileLayer, type CircleMarker, type LatLng, type Map } from 'leaflet';
import type { Position, Store } from '../api.js';
import { el } from '../dom.js';
import { say } from '../locale.js';
import { urlOf, type Query } from '../url.js';

const MOST_ZOOM = 21;

/** The last level that most tile servers have. Beyond it, their tiles are enlarged. */
const TILES_ZOOM = 18;

export function toLatLng([longitude, latitude]: Position): LatLng {
  return latLng(latitude, longitude);
}

/** `start` is called once the element is in the page, since a map cannot choose its view before it has a size. */
export function mapElement({ basemap }: Store, label: string, start: (map: Map) => void): HTMLElement {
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

/** A dot that opens a row's page. */
export function rowDot(at: Position, className: string, tooltip: string, query: Query): CircleMarker {
  return circleMarker(toLatLng(at), { radius: 6, className: `dot ${className}` })
    .bindTooltip(el('span', {}, tooltip))
    .on('click', () => location.assign(urlOf('/address', query)));
}
