// How data is shown to people. The browser's bundle takes this folder whole, so it imports only the preset's
// vocabulary and codes.
export { departmentOf } from '../ban/codes.js';
export { columnTitle, goneText, levelName, nounIn, placeName, pluralOf, vocabularyOf } from './names.js';
export { KINDS, kindName, type Kind, type ShownChange } from './kinds.js';
export { LANGUAGES, localeOf, type Language, type Locale } from './locale.js';
export {
  compare,
  labelColumnsOf,
  labelOf,
  placeOf,
  type Difference,
  type Presentation,
  type ShownRow,
} from './rows.js';
export { communesLeftOutText, STREET_KINDS, streetPlace, streetSentence, type StreetChange } from './streets.js';
export { plainDifferences, plainFacts, type PlainDifference } from './values.js';
