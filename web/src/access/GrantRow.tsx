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

const originWords: Record<GrantOrigin, string | undefined> = {
  GROUP_MEMBERSHIP: undefined,
  ITEM_UNLOCKING: "Unlocked by a score",
  SELF: "As its creator",
  OTHER: "Set by an admin or by Canopy",
};

export function keyOf({ itemId, groupId, sourceGroupId, origin }: GrantRowFragment): string {
  return JSON.stringify([itemId, groupId, sourceGroupId, origin]);
}

/** One grant, in a list of an item's grants, which `names` each group, or of a group's, which names each item. */
export function GrantRow({ grant, names }: { grant: GrantRowFragment; names: "group" | "item" }): ReactNode {
  const { item, group, sourceGroup, origin } = grant;
  const { isAdmin } = useViewer();
  const about = (names === "group" ? group?.name : item?.title) ?? "hidden";
  const managesSource = sourceGroup?.management?.canGrantGroupAccess ?? false;
  const isEditable = managesSource && origin === "GROUP_MEMBERSHIP";
  const isRevocable = isAdmin || isEditable || (managesSource && origin === "ITEM_UNLOCKING");
  const source =
    sourceGroup?.id === grant.groupId ? undefined : `Given through ${sourceGroup?.name ?? "another group"}`;
  return (
    <Row
      title={
        <>
          {names === "group" ? <GroupLink group={group} /> : <ItemLink item={item} />}{" "}
          <small>{originWords[origin] ?? source}</small>
        </>
      }
      detail={
        <Badges>
          {[...rightLabels(grant), grant.canRequestHelpTo && `Ask ${grant.canRequestHelpTo.name} for help`]}
        </Badges>
      }
    >
      {isRevocable && group?.type !== "PARTICIPANTS" && (
        <DialogButton label="Take back" about={about} className="quiet">
          <Revoke grant={grant} />
        </DialogButton>
      )}
      {isEditable && item && group && (
        <DialogButton label="Change" about={about}>
          <GrantDialog item={item} group={group} sourceId={sourceGroup?.id} />
        </DialogButton>
      )}
    </Row>
  );
}

function Revoke({ grant }: { grant: GrantRowFragment }): ReactNode {
  const { itemId, groupId, origin } = grant;
  const input = { itemId, groupId, origin, sourceGroupId: grant.sourceGroupId ?? "" };
  const trial = useDryRun(RevokeGrantDocument, { input });
  return (
    <FormDialog
      title={`Take back what ${grant.group?.name ?? groupId} was given?`}
      submitLabel="Take back"
      done="The access was taken back."
      isDangerous
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(RevokeGrantDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.revokeGrant?.impact} />}
    >
      <p>They keep any access to {grant.item?.title ?? "the item"} that comes from elsewhere.</p>
    </FormDialog>
  );
}
