import { type ReactNode, useState } from "react";
import { usePages } from "../api/hooks";
import { type AuditFilter, AuditLogDocument, type GroupNameFragment } from "../generated";
import { List } from "../ui/List";
import { Page } from "../ui/Page";
import { GroupFilterPicker } from "../ui/pickers";
import { formatTime } from "../words/time";
import { Sentence } from "./Sentence";

export function AuditPage(): ReactNode {
  const [actor, setActor] = useState<GroupNameFragment | null>(null);
  return (
    <Page title="Audit log" intro="Who changed what, newest first. Each item and group also has its own History.">
      <GroupFilterPicker
        title="Only one person’s changes"
        filter={{ type: "USER" }}
        // A person whom the viewer cannot see can be chosen by typing their id.
        acceptsId
        value={actor}
        onChange={setActor}
      />
      <AuditLog filter={{ actorId: actor?.id }} />
    </Page>
  );
}

/** Lists the audit entries that match the filter, newest first. */
export function AuditLog({ filter }: { filter: AuditFilter }): ReactNode {
  const entries = usePages(AuditLogDocument, { filter }, (data) => data.auditLog);
  return (
    <List pages={entries} label="Changes" empty="No change that you may read has been recorded.">
      {(entry, index) => (
        <li key={index} className="entry">
          <time dateTime={entry.at}>{formatTime(entry.at)}</time>
          <Sentence entry={entry} />
        </li>
      )}
    </List>
  );
}
