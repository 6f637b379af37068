import { serverUrl } from "../api/addresses";
import { post } from "../api/request";
import { timeZone } from "../words/time";

export interface Upload {
  file: Blob;
  /** Empty for a plain import, which removes nothing. */
  feed: string;
  /** Empty to let the server tell. */
  encoding: string;
  /** The column of a OneRoster zip that has the users' ids. Empty for sourcedId. */
  userIdColumn: string;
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
  kept: number;
  changeCount: number;
  /** The first of them, with removals first. */
  changes: Change[] | null;
  notes: string[] | null;
}

export function upload({ file, ...options }: Upload, dryRun: boolean): Promise<Report> {
  const url = serverUrl("import");
  for (const [name, value] of Object.entries({ ...options, dryRun, timeZone })) {
    if (value) url.searchParams.set(name, String(value));
  }
  return post<Report>(url, file);
}
