import { useQuery } from "@apollo/client/react";
import type { ReactNode } from "react";
import { Badges } from "./Badges";
import { WhyDocument } from "./generated";
import { type Right, rightNames, words } from "./words";

/** Why a group has its rights on an item, and why not more. With no group it is about the viewer. */
export function Why({ itemId, groupId }: { itemId: string; groupId?: string }): ReactNode {
  // No event tells of another group's rights, so a cached answer is only shown until the new one arrives.
  const { data, error } = useQuery(WhyDocument, { variables: { itemId, groupId }, fetchPolicy: "cache-and-network" });
  if (error) return <p role="alert">{error.message}</p>;
  if (!data) return <p className="muted">Loading…</p>;
  if (!data.item?.explanation) return <p className="muted">You may not see this group’s rights here.</p>;

  const { permissions, reasons, obstacles } = data.item.explanation;
  return (
    <section aria-label="Why?">
      <Badges rights={permissions} />
      <h3>Why?</h3>
      {reasons.length === 0 && <p className="muted">Nothing gives a right here.</p>}
      {reasons.map(({ kind, gives, groups, relations }, index) => (
        <dl key={index} className="reason">
          <dt>{words(kind)}</dt>
          <dd>
            <Badges rights={gives} />
          </dd>
          {groups.length > 0 && <Chain label="Through" names={groups.map((group) => group?.name)} />}
          {relations[0] && (
            <Chain label="Down" names={[relations[0].parent?.title, ...relations.map((step) => step.child?.title)]} />
          )}
        </dl>
      ))}
      {obstacles.length > 0 && <h3>Why not more?</h3>}
      {obstacles.map(({ item, field, granted, arrives, attribute, step }, index) => (
        <dl key={index} className="reason obstacle">
          <dt>{rightNames[field as Right]}</dt>
          <dd>
            <b>{words(granted)}</b> on {item.title} arrives as <b>{words(arrives)}</b>
          </dd>
          <Chain label="Stops at" names={[step.parent?.title, step.child?.title]} />
          <dt>By</dt>
          <dd>{attribute ? <code>{attribute}</code> : "the level itself"}</dd>
        </dl>
      ))}
    </section>
  );
}

function Chain({ label, names }: { label: string; names: (string | undefined)[] }): ReactNode {
  return (
    <>
      <dt>{label}</dt>
      <dd>{names.map((name) => name ?? "(hidden)").join(" → ")}</dd>
    </>
  );
}
