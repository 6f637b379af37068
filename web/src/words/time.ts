import { serverNow } from "../api/clock";
import { countWithNoun } from "./text";

export const timeZone = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Formats an instant as a date and a time, in the browser's time zone. */
export function formatTime(instant: string): string {
  return new Date(instant).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/** Reports whether an instant has passed. It goes by the server's clock, as a school computer's may be minutes out. */
export function hasPassed(instant: string): boolean {
  return Date.parse(instant) <= serverNow();
}

/** Reports whether an instant means "no end". Where a time cannot be null, the API writes that as the year 9999. */
export function isNever(instant: string): boolean {
  return instant.startsWith("9999");
}

/** Returns a text such as "45 minutes" or "1 hour 30 minutes". It ignores the sign of `seconds`. */
export function formatDuration(seconds: number): string {
  const absoluteSeconds = Math.abs(seconds);
  const parts: [number, string][] = [
    [Math.floor(absoluteSeconds / 3600), "hour"],
    [Math.floor(absoluteSeconds / 60) % 60, "minute"],
    [absoluteSeconds % 60, "second"],
  ];
  const words = parts.filter(([number]) => number > 0).map(([number, unit]) => countWithNoun(number, unit));
  return words.join(" ") || "no time";
}

/** Formats an instant for a datetime-local input, such as "2040-07-31T09:00". Seconds appear unless they are zero. */
export function toLocalInput(instant: string | null): string {
  if (!instant) return "";
  const date = new Date(instant);
  const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, date.getSeconds() === 0 ? 16 : 19);
}

/** Turns the text of a datetime-local input into an instant in UTC. It returns null if the text is not a time. */
export function fromLocalInput(text: string): string | null {
  const date = new Date(text);
  return Number.isNaN(date.getTime()) ? null : date.toISOString().replace(".000Z", "Z");
}
