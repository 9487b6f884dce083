#!/usr/bin/env node
import { programUrl } from '#runtime/programs';

const { main } = (await import(programUrl('cli', 'main').href)) as typeof import('./main.js');
await main(process.argv.slice(2));
