import { serverUrl } from "../api/addresses";
import { post } from "../api/request";
import { timeZone } from "../words/time";

/** A file and the options for importing it. The options have the names of the parameters of POST /import. */
export interface Upload {
  file: Blob;
  /** The name of the feed that the file replaces. It is empty for a plain import, which removes nothing. */
  feed: string;
  /** The file's character encoding. If it is empty, the server detects the encoding. */
  encoding: string;
  /** The column of a OneRoster zip that has the users' ids. If it is empty, the column is sourcedId. */
  userIdColumn: string;
  /** Lets the upload remove a large part of the feed, which the server otherwise refuses as a likely mistake. */
  allowMassRemoval: boolean;
}

export interface Change {
  action: "REMOVED" | "DISABLED" | "KEPT" | "UPDATED" | "CREATED";
  description: string;
}

/** What an import did, or would do. */
export interface Report {
  created: number;
  updated: number;
  removed: number;
  unchanged: number;
  /** The number of rows that the feed no longer lists, but that are not removed. */
  kept: number;
  changeCount: number;
  /** The first changes, with removals first. `changeCount` counts them all. */
  changes: Change[] | null;
  /** The server's warnings, and what it assumed or skipped. */
  notes: string[] | null;
}

/** Sends the file to the server's import route. A dry run saves nothing. */
export function upload({ file, ...options }: Upload, { dryRun }: { dryRun: boolean }): Promise<Report> {
  const url = serverUrl("import");
  for (const [name, value] of Object.entries({ ...options, dryRun, timeZone })) {
    if (value) url.searchParams.set(name, String(value));
  }
  return post<Report>(url, file);
}
