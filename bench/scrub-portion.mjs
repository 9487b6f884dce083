// usage: scrub-portion.mjs PORTION STORE BACKUP
// What a feed does with each day that it stores: checks one portion of its store, and the same of its backup.
import { scrub } from '#upkeep';

const [portion, ...copies] = process.argv.slice(2);
const results = [];
for (const store of copies) {
  const from = async () => copies.filter((other) => other !== store);
  results.push(await scrub({ store, portions: [Number(portion)], from, mayWiden: true }, {}));
}
console.log(JSON.stringify({ repaired: results.flatMap(({ repaired }) => repaired).length }));
