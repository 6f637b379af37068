import { type ReactNode, useState } from "react";
import { List } from "../ui/List";
import { Warning } from "../ui/states";
import { capitalized, formatNumber } from "../words/text";
import type { Report } from "./upload";

const pageSize = 50;

/** Shows the totals, notes and changes of an import or of its dry run. */
export function ReportView({ report }: { report: Report }): ReactNode {
  const [shownCount, setShownCount] = useState(pageSize);
  const changes = report.changes ?? [];
  const totals = { New: report.created, Changed: report.updated, Removed: report.removed, Unchanged: report.unchanged };
  const pages = {
    rows: changes.slice(0, shownCount),
    totalCount: report.changeCount,
    hasMore: shownCount < changes.length,
    loadMore: () => setShownCount(shownCount + pageSize),
  };
  return (
    <>
      <div role="status">
        <dl className="totals">
          {Object.entries(totals).map(([name, total]) => (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{formatNumber(total)}</dd>
            </div>
          ))}
        </dl>
      </div>
      {report.notes && report.notes.length > 0 && (
        <Warning>
          {report.notes.map((note, index) => (
            <p key={index}>{capitalized(note)}</p>
          ))}
        </Warning>
      )}
      <List pages={pages} label="Changes" empty="Canopy already has everything in this file.">
        {({ action, description }, index) => (
          <li key={index} className="change" data-action={action}>
            {description}
          </li>
        )}
      </List>
      {!pages.hasMore && report.changeCount > changes.length && (
        <p className="muted">
          {formatNumber(report.changeCount - changes.length)} more changes are not listed. Removals come first.
        </p>
      )}
    </>
  );
}
