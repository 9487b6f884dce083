export { addConsole, type ConsoleOptions } from './console.js';
export { serve } from './serve.js';
