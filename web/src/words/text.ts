export function count(number: number): string {
  return number.toLocaleString("en");
}

/** Returns "1 item" or "2 items". */
export function plural(number: number, one: string, many = `${one}s`): string {
  return `${count(number)} ${number === 1 ? one : many}`;
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Returns "a, b and c". */
export function listed(parts: string[]): string {
  return new Intl.ListFormat("en-GB").format(parts);
}
