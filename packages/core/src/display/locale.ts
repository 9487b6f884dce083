export const LANGUAGES = ['en', 'fr'] as const;

export type Language = (typeof LANGUAGES)[number];

/** A noun's singular and its plural. */
type Forms = readonly [one: string, several: string];

/** Words, numbers and dates in one language. */
export interface Locale {
  readonly language: Language;
  /** Both versions of a text stand where it is used, so that neither can be forgotten. */
  readonly say: <Text>(english: Text, french: Text) => Text;
  readonly number: (value: number, decimals?: number) => string;
  /** A number and its noun. In French, zero takes the singular. */
  readonly count: (value: number, english: Forms, french: Forms) => string;
  readonly day: (date: string) => string;
  readonly shortDay: (date: string) => string;
  readonly distance: (metres: number) => string;
}

export function localeOf(language: Language): Locale {
  const say = <Text>(english: Text, french: Text): Text => (language === 'fr' ? french : english);
  const tag = say('en-GB', 'fr-FR');
  const number = (value: number, decimals = 0): string =>
    value.toLocaleString(tag, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  // A stored day has no time zone, so it is shown in the one it is parsed in.
  const dayAs = (year?: 'numeric'): ((date: string) => string) => {
    const format = new Intl.DateTimeFormat(tag, { timeZone: 'UTC', day: 'numeric', month: 'short', year });
    return (date) => format.format(new Date(date)).replace(/^1 /, say('1 ', '1er '));
  };
  return {
    language,
    say,
    number,
    count: (value, english, french) => `${number(value)} ${say(english[+(value !== 1)], french[+(value >= 2)])}`,
    day: dayAs('numeric'),
    shortDay: dayAs(),
    distance: (metres) =>
      metres >= 1000 ? `${number(metres / 1000, 1)} km` : `${number(metres, metres < 0.1 ? 2 : +(metres < 10))} m`,
  };
}
