import { serverNow } from "../api/clock";
import { plural } from "./text";

export const timeZone = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Shows an instant in the reader's own time zone. */
export function when(instant: string): string {
  return new Date(instant).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/** Asks the server's clock, as far as it is known, because a school computer's may be minutes out. */
export function hasPassed(instant: string): boolean {
  return Date.parse(instant) <= serverNow();
}

/** The API writes "no end" as a date in the year 9999 where a time cannot be null. */
export function isNever(instant: string): boolean {
  return instant.startsWith("9999");
}

/** Returns "45 minutes", or "1 hour 30 minutes". The sign is left to the caller. */
export function duration(seconds: number): string {
  const whole = Math.abs(seconds);
  const parts: [number, string][] = [
    [Math.floor(whole / 3600), "hour"],
    [Math.floor(whole / 60) % 60, "minute"],
    [whole % 60, "second"],
  ];
  const words = parts.filter(([number]) => number > 0).map(([number, unit]) => plural(number, unit));
  return words.join(" ") || "no time";
}

/** Writes an instant as a datetime-local input holds it. */
export function toLocalInput(instant: string | null): string {
  if (!instant) return "";
  const date = new Date(instant);
  const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, date.getSeconds() === 0 ? 16 : 19);
}

export function fromLocalInput(text: string): string | null {
  const date = new Date(text);
  return Number.isNaN(date.getTime()) ? null : date.toISOString().replace(".000Z", "Z");
}
