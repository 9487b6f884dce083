// undici takes a while to load, so it is loaded only when a URL is named.

export const loadDownloads = (): Promise<typeof import('./download.js')> => import('./download.js');
