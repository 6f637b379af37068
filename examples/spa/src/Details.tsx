import { useQuery } from "@apollo/client/react";
import { type ReactNode, useState } from "react";
import { ManagedGroupsDocument } from "./generated";
import { GrantDialog, type Receiver } from "./GrantDialog";
import { useItem } from "./Tree";
import { Why } from "./Why";

/** One item, and the rights on it of the viewer or of a group that the viewer manages. */
export function Details({ itemId }: { itemId: string }): ReactNode {
  const item = useItem(itemId);
  const { data, error } = useQuery(ManagedGroupsDocument);
  const [choice, choose] = useState("");
  const [editing, setEditing] = useState(false);

  // A grant is given in the name of a source: here, to that group itself or to one of its members.
  const sources = data?.groups.nodes.filter((source) => source.type !== "USER") ?? [];
  const receiver = choice ? (JSON.parse(choice) as Receiver) : undefined;

  return (
    <>
      <p className="kicker">{item?.type}</p>
      <h2>{item?.title}</h2>
      {error && <p role="alert">{error.message}</p>}
      {sources.length > 0 && (
        <div className="toolbar">
          <label>
            Rights of
            <select value={choice} onChange={(event) => choose(event.target.value)}>
              <option value="">You</option>
              {sources.map((source) => (
                <optgroup key={source.id} label={source.name}>
                  {[source, ...source.members.nodes].map((group) => (
                    <option key={group.id} value={keyOf(group, source)}>
                      {group.name}
                    </option>
                  ))}
                </optgroup>
              ))}
            </select>
          </label>
          <button className="primary" disabled={!receiver} onClick={() => setEditing(true)}>
            Change…
          </button>
        </div>
      )}
      <Why itemId={itemId} groupId={receiver?.group.id} />
      {editing && receiver && <GrantDialog itemId={itemId} {...receiver} onClose={() => setEditing(false)} />}
    </>
  );
}

function keyOf(group: Receiver["group"], source: Receiver["source"]): string {
  return JSON.stringify({ group, source }, ["group", "source", "id", "name"]);
}
