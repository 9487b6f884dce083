/** undici takes a while to load, so it is loaded only when a URL is named. */
export const loadHttpClient = (): Promise<typeof import('./http-client.js')> => import('./http-client.js');
