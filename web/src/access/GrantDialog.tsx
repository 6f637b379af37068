import { type ReactNode, useState } from "react";
import { useGraphQLQuery } from "../api/hooks";
import {
  GrantEditorDocument,
  type GroupNameFragment,
  type ItemNameFragment,
  type SourceGroupFragment,
  SourceGroupsDocument,
  type SourceGroupsQuery,
} from "../generated";
import { CloseButton, Dialog } from "../ui/Dialog";
import { Choice } from "../ui/fields";
import { GroupPicker, ItemPicker } from "../ui/pickers";
import { Empty, Loading, Problem } from "../ui/states";
import { GrantForm } from "./GrantForm";

interface Props {
  item?: ItemNameFragment;
  group?: GroupNameFragment;
  /** The group in whose name the grant is given. If it is left out, the dialog offers the possible groups. */
  sourceId?: string;
}

/** Makes or changes one grant. It first asks for the item or the group, whichever is not given. */
export function GrantDialog(props: Props): ReactNode {
  const [item, setItem] = useState(props.item ?? null);
  const [group, setGroup] = useState(props.group ?? null);
  if (item && group) {
    return (
      <Dialog key="edit" title={`Access to ${item.title} for ${group.name}`} isWide>
        <GrantEditor itemId={item.id} groupId={group.id} sourceId={props.sourceId} />
      </Dialog>
    );
  }
  return (
    <Dialog key="choose" title={item ? `Give access to ${item.title}` : `Give ${group?.name} access`}>
      <BodyWithCancel>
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
      </BodyWithCancel>
    </Dialog>
  );
}

/** The inside of the dialog while there is nothing to save yet. */
function BodyWithCancel({ children }: { children: ReactNode }): ReactNode {
  return (
    <>
      <div className="body stack">{children}</div>
      <footer>
        <CloseButton label="Cancel" />
      </footer>
    </>
  );
}

/** Settles the grant's source group, loads the grant, and shows its form or why it cannot be changed. */
function GrantEditor({ itemId, groupId, sourceId }: { itemId: string; groupId: string; sourceId?: string }): ReactNode {
  const [chosenSourceId, setChosenSourceId] = useState(sourceId);
  const sourcesQuery = useGraphQLQuery(SourceGroupsDocument, sourceId ? undefined : { itemId, groupId });
  const sources = sourcesQuery.data ? sourceGroupsToOffer(sourcesQuery.data) : [];
  const sourceGroupId = chosenSourceId ?? sources[0]?.id;
  const editorQuery = useGraphQLQuery(
    GrantEditorDocument,
    sourceGroupId ? { itemId, groupId, sourceGroupId } : undefined,
  );
  const error = sourcesQuery.error ?? editorQuery.error;
  const item = editorQuery.data?.item;

  const sourceChoice = sourceGroupId && sources.length > 1 && (
    <Choice
      label="Given through"
      hint="This group’s managers can take the access back. It ends if the receiver leaves this group."
      options={sources.map(({ id, name }) => [id, name])}
      value={sourceGroupId}
      onChange={setChosenSourceId}
    />
  );
  // permissionsOf has the receiver's present permissions on the item, from all sources.
  if (sourceGroupId && item?.grantEditor && item.permissionsOf) {
    return (
      <GrantForm
        key={sourceGroupId}
        grantIds={{ itemId, groupId, sourceGroupId }}
        editor={item.grantEditor}
        currentPermissions={item.permissionsOf}
        isTimed={item.requiresEntry}
      >
        {sourceChoice}
      </GrantForm>
    );
  }
  return (
    <BodyWithCancel>
      <Problem error={error} />
      {sourcesQuery.isLoading || editorQuery.isLoading ? (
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
    </BodyWithCancel>
  );
}

/**
 * Returns the groups in whose name the viewer may give the grant, the likeliest first: the sources of the receiver's
 * existing grants, the receiver itself, its parents other than teams, and all-users if the receiver is a user.
 */
function sourceGroupsToOffer({ item, group, allUsers }: SourceGroupsQuery): SourceGroupFragment[] {
  // GROUP_MEMBERSHIP is the origin of a grant that a manager gave in the name of a group that the receiver is in.
  const existingGrants = item?.grants.nodes.filter(({ origin }) => origin === "GROUP_MEMBERSHIP") ?? [];
  const candidates = [
    ...existingGrants.map(({ sourceGroup }) => sourceGroup),
    group,
    ...(group?.parents.nodes.filter(({ type }) => type !== "TEAM") ?? []),
    group?.type === "USER" ? allUsers : null,
  ].filter(
    (source): source is SourceGroupFragment =>
      source?.type !== "USER" && source?.management?.canGrantGroupAccess === true,
  );
  // The Map removes duplicates, and keeps the order.
  return [...new Map(candidates.map((source) => [source.id, source])).values()];
}
