import { layerGroup, type Map } from 'leaflet';
import { ask, type Position, type Store } from '../api.js';
import { div, type Content } from '../dom.js';
import { slot } from '../slot.js';
import { say } from '../locale.js';
import type { Selection } from '../span.js';
import { chosenKind, pageQuery, remember } from '../url.js';
import { mapElement, toLatLng } from './base.js';
import { Ground } from './ground.js';
import { areaMarker, pointMarkers, STREET_ZOOM, toBounds } from './markers.js';

const AREA_PIXELS = 64;
const MOST_AREAS_ACROSS = 40;

/** From this zoom on, the ground is the rows around the centre, and no longer a sample of them all. */
const NEIGHBOURS_ZOOM = 14;

/** West, south, east and north, as the API takes them. */
function boxOf(map: Map): string {
  const sides = map.getBounds().toBBoxString().split(',');
  return sides.map((side) => Math.max(-360, Math.min(360, Number(side))).toFixed(7)).join();
}

/** The URL's `map` is `zoom/latitude/longitude`. Gives false if it has none that can be used. */
function showViewOfUrl(map: Map): boolean {
  const view = (pageQuery().map ?? '').split('/').map(Number);
  const [zoom, latitude, longitude] = view;
  if (view.length !== 3 || !view.every(Number.isFinite)) return false;
  map.setView(toLatLng([longitude, latitude]), zoom);
  return true;
}

function rememberView(map: Map): void {
  const { lat, lng } = map.getCenter();
  remember({ map: `${map.getZoom()}/${lat.toFixed(6)}/${lng.toFixed(6)}`, page: null });
}

/** The ground of a map without tiles. It is asked for beside the changes, so that the server reads both at once. */
export async function outlineOf({ basemap, presentation }: Store): Promise<readonly Position[]> {
  return basemap === null && presentation.hasPosition ? (await ask('outline')).positions : [];
}

/** Gives the function that brings the ground up to date with the view. */
function addGround(map: Map, { filters, sketch }: Selection, outline: readonly Position[]): () => Promise<void> {
  const [sample, streets] = [new Ground().addTo(map), new Ground({ minZoom: NEIGHBOURS_ZOOM }).addTo(map)];
  sample.draw(outline);
  return async () => {
    if (map.getZoom() < NEIGHBOURS_ZOOM) return;
    const centre = map.getCenter();
    // The store is ordered by key and not by position, so the search starts from a change in sight.
    const key = (await ask('changes/list', { ...filters, box: boxOf(map), limit: '1' })).changes.at(0)?.key;
    if (key === undefined) return;
    const at = { longitude: centre.wrap().lng.toFixed(6), latitude: centre.lat.toFixed(6) };
    const { neighbours } = await ask('neighbours', { key, ...at, date: sketch.to, limit: '2000' });
    if (map.getCenter().equals(centre)) streets.draw(neighbours.map(({ at }) => at));
  };
}

/** `onView` is given the box that the reader chose, or nothing while the map is as it opened. */
export function changesMap(
  store: Store,
  { filters, sketch }: Selection,
  outline: readonly Position[],
  onView: (box?: string) => void,
): { element: HTMLElement; refresh: () => void } {
  const problems = slot();
  const markers = layerGroup();
  let draw: (() => void) | undefined;
  const start = (map: Map): void => {
    let isChosen = showViewOfUrl(map);
    const whole = toBounds(sketch.mainBounds ?? [-180, -80, 180, 80]);
    if (!isChosen) map.fitBounds(whole, { padding: [30, 30], maxZoom: STREET_ZOOM });
    markers.addTo(map);
    const drawGround = store.basemap === null ? addGround(map, { filters, sketch }, outline) : undefined;
    const question = (): Record<string, string> => ({
      box: boxOf(map),
      kind: chosenKind(),
      across: String(Math.min(MOST_AREAS_ACROSS, Math.ceil(Math.max(map.getSize().x, map.getSize().y) / AREA_PIXELS))),
    });
    const drawMarkers = async (): Promise<void> => {
      const asked = question();
      const { areas, points } = await ask('changes/map', { ...filters, ...asked });
      if (JSON.stringify(asked) !== JSON.stringify(question())) return;
      markers.clearLayers();
      for (const area of areas) markers.addLayer(areaMarker(map, area));
      for (const marker of pointMarkers(points, sketch)) markers.addLayer(marker);
    };
    draw = (): void => problems.show(Promise.all([drawMarkers(), drawGround?.()]).then((): Content => null));
    draw();
    onView(isChosen ? boxOf(map) : undefined);
    // A map also moves when the window is resized, which is no choice of the reader's.
    map.on('dragstart zoomstart keydown', () => (isChosen = true));
    // A list of rows moves the map to make room for itself, and drawing the dots again would close it.
    let isMakingRoom = false;
    map.on('autopanstart', () => (isMakingRoom = true));
    map.on('moveend', () => {
      const wasMakingRoom = isMakingRoom;
      isMakingRoom = false;
      if (wasMakingRoom) return;
      draw?.();
      if (!isChosen) return;
      rememberView(map);
      onView(boxOf(map));
    });
  };
  const label = say(
    'Map of the changes. The list below has the same.',
    'Carte des changements. La liste ci-dessous les reprend.',
  );
  return {
    element: div('map-frame', mapElement(store, label, start), problems.element),
    refresh: () => draw?.(),
  };
}
