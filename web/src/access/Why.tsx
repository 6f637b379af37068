import { type ReactNode, useState } from "react";
import { useGraphQLQuery } from "../api/hooks";
import {
  type GroupNameFragment,
  type ItemNameFragment,
  type ObstacleFragment,
  type ReasonFragment,
  type Standing,
  WhyDocument,
} from "../generated";
import { DialogButton, InfoDialog } from "../ui/Dialog";
import { Badges } from "../ui/names";
import { GroupPicker } from "../ui/pickers";
import { Empty, Loaded } from "../ui/states";
import { describeRight, rightLabels } from "../words/rights";
import { formatTime } from "../words/time";

interface Props {
  item: ItemNameFragment;
  group: Pick<GroupNameFragment, "id" | "name">;
}

/** Opens a dialog that explains a group's permissions on an item. */
export function WhyButton({ item, group }: Props): ReactNode {
  return (
    <DialogButton label="Why?" rowName={group.name} className="quiet">
      <InfoDialog title={`What ${group.name} can do with ${item.title}`}>
        <Why item={item} group={group} />
      </InfoDialog>
    </DialogButton>
  );
}

/** Explains the access of anyone whom the viewer may check, including someone who has none. */
export function CheckSomeone({ item }: Pick<Props, "item">): ReactNode {
  const [group, setGroup] = useState<GroupNameFragment | null>(null);
  return (
    <InfoDialog title={`Check someone’s access to ${item.title}`}>
      <GroupPicker label="Person or group" filter={{ managed: true }} value={group} onChange={setGroup} />
      {group && <Why item={item} group={group} />}
    </InfoDialog>
  );
}

/** Shows a group's permissions on an item, where they come from, and what keeps them from being higher. */
function Why({ item, group }: Props): ReactNode {
  return (
    <Loaded query={useGraphQLQuery(WhyDocument, { itemId: item.id, groupId: group.id })}>
      {(data) => {
        const explanation = data.item?.explanation;
        if (!explanation) return <Empty>You may not check their access to this item.</Empty>;
        const { permissions, reasons, obstacles, endedGrants } = explanation;
        return (
          <>
            <Badges>{rightLabels(permissions)}</Badges>
            <h3>Why</h3>
            {reasons.length === 0 && (
              <p>Nothing that was given to them, or to a group that they are in, reaches this item.</p>
            )}
            {reasons.map((reason, index) => (
              <div key={index} className="reason">
                <p>{describeReason(reason, item)}</p>
                {reason.kind !== "LOCK" && <Badges>{rightLabels(reason.gives)}</Badges>}
              </div>
            ))}
            {obstacles.length + endedGrants.length > 0 && <h3>Why not more</h3>}
            {endedGrants.map(({ group, item, expiresAt }, index) => (
              <p key={index} className="reason obstacle">
                The access of {nameOf(group)} to {titleOf(item)} ended{expiresAt && ` on ${formatTime(expiresAt)}`}.
              </p>
            ))}
            {obstacles.map((obstacle, index) => (
              <p key={index} className="reason obstacle">
                {describeObstacle(obstacle)}
              </p>
            ))}
          </>
        );
      }}
    </Loaded>
  );
}

/** A group, followed by its ancestors up to the one that has the right. Null stands for hidden groups. */
type GroupChain = ReasonFragment["groups"];

function nameOf(group?: GroupChain[number]): ReactNode {
  return group ? <b>{group.name}</b> : "a group that you cannot see";
}

function titleOf(item?: ItemNameFragment | null): ReactNode {
  return item ? <b>{item.title}</b> : "an item that you cannot see";
}

/**
 * Starts a sentence about the last group of the chain. [Ann, 7A] gives "Ann is in 7A, which", and [Ann] gives "Ann".
 */
function describeMembershipChain([first, ...ancestors]: GroupChain): ReactNode {
  return (
    <>
      {nameOf(first)}
      {ancestors.map((group, index) => (
        <span key={index}> is in {nameOf(group)}, which</span>
      ))}
    </>
  );
}

/** Whom a workspace's sharing policy gives a right to. */
const standingLabels: Record<Standing, string> = {
  ANYONE: "anyone",
  USER: "anyone who is signed in",
  MEMBER: "its members",
  AUTHOR: "an item’s author",
  STEWARD: "its managers",
};

function describeReason(reason: ReasonFragment, item: ItemNameFragment): ReactNode {
  const { kind, groups, relations, scopedGrant, workspace, standing, grant } = reason;
  switch (kind) {
    case "ADMIN":
      return <>{nameOf(groups[0])} is an admin, and admins own every item.</>;
    case "LOCK":
      return <>The workspace of {nameOf(workspace)} is locked, which takes away every right to change this item.</>;
    case "WORKSPACE":
      return (
        <>
          It is in the workspace of {nameOf(workspace)}, which gives this to {standingLabels[standing ?? "ANYONE"]}.
        </>
      );
    case "SCOPED_GRANT":
      return (
        <>
          {describeMembershipChain(groups)} has a right on{" "}
          {scopedGrant?.itemType ? `every ${scopedGrant.itemType}` : "this item"}
          {scopedGrant?.scope && <> in {titleOf(scopedGrant.scope)}</>}.
        </>
      );
    case "GRANT": {
      const verb =
        grant?.origin === "SELF" ? "created" : grant?.origin === "ITEM_UNLOCKING" ? "unlocked" : "was given access to";
      return (
        <>
          {describeMembershipChain(groups)} {verb} {titleOf(relations[0] ? relations[0].parent : item)}.
          {relations.map((step, index) => (
            <span key={index}>
              {index === 0 ? " That passes down to " : ", then to "}
              {titleOf(step.child)}
            </span>
          ))}
          {relations.length > 0 && "."}
        </>
      );
    }
  }
}

/**
 * Says which relation lowers or stops a grant on its way down. The grant gives the level `granted` on `item`, and
 * `arrives` is what is left of it here. `attribute` is the relation's setting that is too low. It is null if the level
 * is INFO, which never passes down.
 */
function describeObstacle({ groups, item, field, granted, arrives, attribute, step }: ObstacleFragment): ReactNode {
  const whatRemains = arrives === "NONE" ? "" : ` Here they can only ${describeRight(field, arrives)}.`;
  return (
    <>
      {describeMembershipChain(groups)} has access to {titleOf(item)}, and can {describeRight(field, granted)} there.{" "}
      {attribute ? (
        <>
          But {titleOf(step.parent)} is set not to pass {whatRemains ? "all of that" : "that"} down to{" "}
          {titleOf(step.child)}.
        </>
      ) : (
        <>But seeing only the title of {titleOf(step.parent)} opens nothing inside it.</>
      )}
      {whatRemains}
    </>
  );
}
