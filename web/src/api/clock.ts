/** How far the server's clock is ahead of the browser's, in milliseconds. */
let lead = 0;

/** Takes the Date header of an answer. It has whole seconds, so the end of that second is taken. */
export function noteServerTime(date: string | null): void {
  const time = Date.parse(date ?? "");
  if (!Number.isNaN(time)) lead = time + 1000 - Date.now();
}

/** Returns the server's time, at most a second ahead. So an instant that the server gave as "now" has passed. */
export function serverNow(): number {
  return Date.now() + lead;
}
