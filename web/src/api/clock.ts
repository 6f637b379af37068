/** How far the server's clock is ahead of the browser's, in milliseconds. */
let serverAheadMs = 0;

/**
 * Learns the server's time from a response's Date header. The header has only whole seconds, so this assumes the end of
 * that second.
 */
export function noteServerTime(dateHeader: string | null): void {
  const time = Date.parse(dateHeader ?? "");
  if (!Number.isNaN(time)) serverAheadMs = time + 1000 - Date.now();
}

/**
 * Estimates the server's time, in milliseconds since 1970. The estimate errs late, by at most a second, so that an
 * instant that the server gave as "now" counts as passed.
 */
export function serverNow(): number {
  return Date.now() + serverAheadMs;
}
