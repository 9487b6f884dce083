export { addConsole, type ConsoleOptions } from './console.js';
export { serve, type ServeOptions } from './serve.js';
