import { LANGUAGES, localeOf, type Language, type Locale } from '#core/display';

const COOKIE = 'balise-language';
const YEAR_SECONDS = 365 * 86_400;

const asked = LANGUAGES.find((language) => language === new URLSearchParams(location.search).get('lang'));
if (asked) document.cookie = `${COOKIE}=${asked}; path=/; max-age=${YEAR_SECONDS}; samesite=lax`;

function isLanguage(name: string | undefined): name is Language {
  return LANGUAGES.some((language) => language === name);
}

const remembered = new RegExp(`${COOKIE}=(\\w+)`).exec(document.cookie)?.[1];
const ofBrowser = navigator.languages.map((tag) => tag.split('-')[0]);

/** The language of the URL, else the one last chosen, else the browser's. */
export const locale: Locale = localeOf([asked, remembered, ...ofBrowser].find(isLanguage) ?? 'en');

export const { say, number, count, day, shortDay, distance } = locale;
