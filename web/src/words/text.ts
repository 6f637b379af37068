/** Returns a number with thousands separators, such as "1,200". */
export function formatNumber(number: number): string {
  return number.toLocaleString("en");
}

/** Returns "1 item" or "2 items". */
export function countWithNoun(number: number, singular: string, pluralForm = `${singular}s`): string {
  return `${formatNumber(number)} ${number === 1 ? singular : pluralForm}`;
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Returns "a, b and c". */
export function joinWithAnd(parts: string[]): string {
  return new Intl.ListFormat("en-GB").format(parts);
}
