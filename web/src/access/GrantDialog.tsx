import { type ReactNode, useState } from "react";
import { useRead } from "../api/hooks";
import {
  EditorDocument,
  type GroupNameFragment,
  type ItemNameFragment,
  type SourceFragment,
  SourcesDocument,
  type SourcesQuery,
} from "../generated";
import { CloseButton, Dialog } from "../ui/Dialog";
import { Choice } from "../ui/fields";
import { GroupPicker, ItemPicker } from "../ui/pickers";
import { Empty, Loading, Problem } from "../ui/states";
import { GrantForm } from "./GrantForm";

interface Props {
  item?: ItemNameFragment;
  group?: GroupNameFragment;
  /** The group in whose name the grant is given. */
  sourceId?: string;
}

/** Makes or changes one grant. It first asks for the item or the group, whichever is not given. */
export function GrantDialog(props: Props): ReactNode {
  const [item, setItem] = useState(props.item ?? null);
  const [group, setGroup] = useState(props.group ?? null);
  if (item && group) {
    return (
      <Dialog key="edit" title={`Access to ${item.title} for ${group.name}`} isWide>
        <Editor itemId={item.id} groupId={group.id} sourceId={props.sourceId} />
      </Dialog>
    );
  }
  return (
    <Dialog key="choose" title={item ? `Give access to ${item.title}` : `Give ${group?.name} access`}>
      <Waiting>
        {item ? (
          <GroupPicker
            label="To which class, group or person?"
            filter={{ managed: true }}
            value={null}
            onChange={setGroup}
          />
        ) : (
          <ItemPicker label="To which item?" filter={{ canGrantView: "ENTER" }} value={null} onChange={setItem} />
        )}
      </Waiting>
    </Dialog>
  );
}

/** The inside of the dialog while there is nothing to save yet. */
function Waiting({ children }: { children: ReactNode }): ReactNode {
  return (
    <>
      <div className="body stack">{children}</div>
      <footer>
        <CloseButton label="Cancel" />
      </footer>
    </>
  );
}

function Editor({ itemId, groupId, sourceId }: { itemId: string; groupId: string; sourceId?: string }): ReactNode {
  const [chosenId, choose] = useState(sourceId);
  const candidates = useRead(SourcesDocument, sourceId ? undefined : { itemId, groupId });
  const sources = candidates.data ? sourcesIn(candidates.data) : [];
  const sourceGroupId = chosenId ?? sources[0]?.id;
  const query = useRead(EditorDocument, sourceGroupId ? { itemId, groupId, sourceGroupId } : undefined);
  const error = candidates.error ?? query.error;
  const item = query.data?.item;

  const sourceChoice = sourceGroupId && sources.length > 1 && (
    <Choice
      label="Given through"
      hint="This group’s managers can take the access back. It ends if the receiver leaves this group."
      options={sources.map(({ id, name }) => [id, name])}
      value={sourceGroupId}
      onChange={choose}
    />
  );
  if (sourceGroupId && item?.grantEditor && item.permissionsOf) {
    return (
      <GrantForm
        key={sourceGroupId}
        name={{ itemId, groupId, sourceGroupId }}
        editor={item.grantEditor}
        held={item.permissionsOf}
        isTimed={item.requiresEntry}
      >
        {sourceChoice}
      </GrantForm>
    );
  }
  return (
    <Waiting>
      <Problem error={error} />
      {candidates.isLoading || query.isLoading ? (
        <Loading />
      ) : (
        !error && (
          <Empty>
            You cannot change their access here. You need the right to share this item, and the right to give access to
            a group that they are in.
          </Empty>
        )
      )}
      {sourceChoice}
    </Waiting>
  );
}

/** Lists the sources to offer, the likeliest first: that of an existing grant, the group itself, and those above it. */
function sourcesIn({ item, group, allUsers }: SourcesQuery): SourceFragment[] {
  const used = item?.grants.nodes.filter(({ origin }) => origin === "GROUP_MEMBERSHIP") ?? [];
  const candidates = [
    ...used.map(({ sourceGroup }) => sourceGroup),
    group,
    ...(group?.parents.nodes.filter(({ type }) => type !== "TEAM") ?? []),
    group?.type === "USER" ? allUsers : null,
  ].filter(
    (source): source is SourceFragment => source?.type !== "USER" && source?.management?.canGrantGroupAccess === true,
  );
  return [...new Map(candidates.map((source) => [source.id, source])).values()];
}
