// usage: scrub-slice.mjs SLICE STORE BACKUP
// What a feed does with each day that it stores: checks one slice of its store, and the same of its backup.
import { scrub } from '#upkeep';

const [slice, ...copies] = process.argv.slice(2);
const results = [];
for (const [i, store] of copies.entries()) {
  const from = async () => copies.filter((other) => other !== store);
  results.push(await scrub({ store, slices: [Number(slice)], isBackup: i > 0, from, mayWiden: true }, {}));
}
console.log(JSON.stringify({ repaired: results.flatMap(({ repaired }) => repaired).length }));
