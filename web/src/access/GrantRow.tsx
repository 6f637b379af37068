import type { ReactNode } from "react";
import { useDryRun } from "../api/hooks";
import { send } from "../api/request";
import { type GrantOrigin, type GrantRowFragment, RevokeGrantDocument } from "../generated";
import { useViewer } from "../session/viewer";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { Row } from "../ui/List";
import { Badges, GroupLink, ItemLink } from "../ui/names";
import { rightLabels } from "../words/rights";
import { GrantDialog } from "./GrantDialog";
import { Preview } from "./Preview";

/** A manager's ordinary grant has no label here, because its row names its source group instead. */
const originLabels: Record<GrantOrigin, string | undefined> = {
  GROUP_MEMBERSHIP: undefined,
  ITEM_UNLOCKING: "Unlocked by a score",
  SELF: "As its creator",
  OTHER: "Set by an admin or by Canopy",
};

export function reactKeyOfGrant({ itemId, groupId, sourceGroupId, origin }: GrantRowFragment): string {
  return JSON.stringify([itemId, groupId, sourceGroupId, origin]);
}

/** One grant in a list. The row's title is the group in a list of an item's grants, and the item in a group's list. */
export function GrantRow({ grant, titledBy }: { grant: GrantRowFragment; titledBy: "group" | "item" }): ReactNode {
  // The item, the group and the source are each null if they are hidden from the viewer.
  const { item, group, sourceGroup, origin } = grant;
  const { isAdmin } = useViewer();
  const rowName = (titledBy === "group" ? group?.name : item?.title) ?? "hidden";
  const managesSource = sourceGroup?.management?.canGrantGroupAccess ?? false;
  const isEditable = managesSource && origin === "GROUP_MEMBERSHIP";
  const isRevocable = isAdmin || isEditable || (managesSource && origin === "ITEM_UNLOCKING");
  const sourceLabel =
    sourceGroup?.id === grant.groupId ? undefined : `Given through ${sourceGroup?.name ?? "another group"}`;
  return (
    <Row
      title={
        <>
          {titledBy === "group" ? <GroupLink group={group} /> : <ItemLink item={item} />}{" "}
          <small>{originLabels[origin] ?? sourceLabel}</small>
        </>
      }
      detail={
        <Badges>
          {[...rightLabels(grant), grant.canRequestHelpTo && `Ask ${grant.canRequestHelpTo.name} for help`]}
        </Badges>
      }
    >
      {/* A PARTICIPANTS group holds those who have entered a timed item. Canopy itself looks after its grant. */}
      {isRevocable && group?.type !== "PARTICIPANTS" && (
        <DialogButton label="Take back" rowName={rowName} className="quiet">
          <RevokeDialog grant={grant} />
        </DialogButton>
      )}
      {isEditable && item && group && (
        <DialogButton label="Change" rowName={rowName}>
          <GrantDialog item={item} group={group} sourceId={sourceGroup?.id} />
        </DialogButton>
      )}
    </Row>
  );
}

function RevokeDialog({ grant }: { grant: GrantRowFragment }): ReactNode {
  const { itemId, groupId, origin } = grant;
  const input = { itemId, groupId, origin, sourceGroupId: grant.sourceGroupId ?? "" };
  const dryRun = useDryRun(RevokeGrantDocument, { input });
  return (
    <FormDialog
      title={`Take back what ${grant.group?.name ?? groupId} was given?`}
      submitLabel="Take back"
      doneMessage="The access was taken back."
      isDangerous
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(RevokeGrantDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.revokeGrant?.impact} />}
    >
      <p>They keep any access to {grant.item?.title ?? "the item"} that comes from elsewhere.</p>
    </FormDialog>
  );
}
