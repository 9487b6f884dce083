import { CRS, GridLayer, latLng, type Coords, type Point } from 'leaflet';
import type { Position } from '../api.js';
import { colour, el } from '../dom.js';

const TILE = 256;

/** Rows as small grey dots, which draw the country and its streets without any other server. */
export class Ground extends GridLayer {
  /** In pixels at zoom 0. */
  private dots: readonly Point[] = [];

  draw(positions: readonly Position[]): void {
    this.dots = positions.map(([longitude, latitude]) => CRS.EPSG3857.latLngToPoint(latLng(latitude, longitude), 0));
    this.redraw();
  }

  protected override createTile({ x, y, z }: Coords): HTMLElement {
    const pixels = String(TILE * devicePixelRatio);
    const canvas = el('canvas', { width: pixels, height: pixels });
    const pen = canvas.getContext('2d');
    if (pen === null) return canvas;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = colour('ground');
    const radius = z < 7 ? 1.2 : 2;
    for (const dot of this.dots) {
      const [left, top] = [dot.x * 2 ** z - x * TILE, dot.y * 2 ** z - y * TILE];
      if (Math.min(left, top) < -radius || Math.max(left, top) > TILE + radius) continue;
      pen.beginPath();
      pen.arc(left, top, radius, 0, 2 * Math.PI);
      pen.fill();
    }
    return canvas;
  }
}
