import { type ReactNode, useState } from "react";
import { Preview } from "../access/Preview";
import { useDryRun, usePages } from "../api/hooks";
import { mayManageGroup } from "../api/may";
import { send } from "../api/request";
import { FindItemsDocument, type GroupDetailsFragment, SetSharingPolicyDocument } from "../generated";
import { NewItemButton } from "../items/ItemForm";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { useDraft } from "../ui/draft";
import { Checkbox } from "../ui/fields";
import { List, Row } from "../ui/List";
import { ItemLink } from "../ui/names";
import { Section } from "../ui/Page";
import { describeTypeAndParent } from "../ui/pickers";
import { Slider, type Stop } from "../ui/Slider";
import { Empty, Warning } from "../ui/states";
import { type PolicyWords, readAccessWords, writeAccessWords } from "../words/groups";
import { countWithNoun, joinWithAnd } from "../words/text";
import type { GroupProps } from "./GroupView";

type Policy = NonNullable<GroupDetailsFragment["sharingPolicy"]>;

/**
 * What the form starts with for a group that is not a workspace yet. PRIVATE and OWNER leave each item to its author
 * and the workspace's stewards. `adminOverride` exempts stewards and admins from the lock, which is `write: "NOBODY"`.
 */
const initialPolicy: Policy = { read: "PRIVATE", write: "OWNER", adminOverride: true };

/** A group's Workspace tab: its sharing policy and its items. */
export function Workspace({ group }: GroupProps): ReactNode {
  const policy = group.sharingPolicy;
  return (
    <>
      <Section
        title="Sharing policy"
        intro="A workspace holds items, and one policy says who reads and changes them all."
        action={
          mayManageGroup(group.management) && (
            <DialogButton label={policy ? "Change the policy" : "Make it a workspace"}>
              <PolicyForm group={group} />
            </DialogButton>
          )
        }
      >
        {policy ? (
          <dl className="facts">
            <dt>Reading</dt>
            <dd>{readAccessWords[policy.read].explanation}</dd>
            <dt>Changing</dt>
            <dd>
              {writeAccessWords[policy.write].explanation}
              {policy.write === "NOBODY" && policy.adminOverride && " Managers and admins are the exception."}
            </dd>
          </dl>
        ) : (
          <Empty>This group is not a workspace.</Empty>
        )}
      </Section>
      {policy && <WorkspaceItems group={group} />}
    </>
  );
}

function WorkspaceItems({ group }: GroupProps): ReactNode {
  const items = usePages(FindItemsDocument, { filter: { workspaceId: group.id } }, (data) => data.items);
  return (
    <Section title="Its items" action={<NewItemButton label="New item" workspaceId={group.id} />}>
      <List pages={items} label="Its items" empty="It has no items that you can see.">
        {(item) => <Row key={item.id} title={<ItemLink item={item} />} detail={describeTypeAndParent(item)} />}
      </List>
    </Section>
  );
}

function stopsOf<Value extends string>(words: Record<Value, PolicyWords>): Stop<Value>[] {
  return (Object.keys(words) as Value[]).map((value) => ({ value, label: words[value].label }));
}

function PolicyForm({ group }: GroupProps): ReactNode {
  const saved = group.sharingPolicy;
  const draft = useDraft(saved ?? initialPolicy);
  const { read, write } = draft.values;
  const input = { groupId: group.id, ...draft.values };
  // `prune` deletes the annotations and relations that the new policy does not allow. The dry run always prunes, in
  // order to count them. Saving prunes only if the user has agreed.
  const dryRun = useDryRun(
    SetSharingPolicyDocument,
    draft.isChanged || !saved ? { input: { ...input, prune: true } } : undefined,
  );
  const outcome = dryRun.data?.setSharingPolicy;
  const losses = [
    outcome?.prunedAnnotations
      ? countWithNoun(outcome.prunedAnnotations, "note, link or setting", "notes, links or settings")
      : "",
    outcome?.prunedRelations
      ? `${countWithNoun(outcome.prunedRelations, "connection")} between different authors’ items`
      : "",
  ].filter(Boolean);
  // The text of the losses that the user agreed to. If the losses change, the user has to agree again.
  const [agreedLosses, setAgreedLosses] = useState<string>();
  const prune = losses.length > 0 && agreedLosses === joinWithAnd(losses);
  const readLevels = Object.keys(readAccessWords); // The strictest comes first.
  const warning = saved && readLevels.indexOf(read) < readLevels.indexOf(saved.read) && (
    <Warning>
      <p>
        <b>You are tightening this workspace.</b> Some people will no longer see items that they see now.
      </p>
      {losses.length > 0 && (
        <Checkbox
          label={`Delete ${joinWithAnd(losses)}`}
          hint="They cannot stay under the new policy. Loosening it again does not bring them back."
          value={prune}
          onChange={(isChecked) => setAgreedLosses(isChecked ? joinWithAnd(losses) : undefined)}
        />
      )}
    </Warning>
  );

  return (
    <FormDialog
      title={`Sharing policy of ${group.name}`}
      isWide
      submitLabel="Save"
      doneMessage="The policy was saved."
      isDangerous={losses.length > 0}
      canSubmit={Boolean(outcome) && (losses.length === 0 || prune)}
      onSubmit={() => send(SetSharingPolicyDocument, { input: { ...input, prune }, dryRun: false })}
      preview={
        <div className="stack">
          {warning}
          <Preview dryRun={dryRun} impact={outcome?.impact} />
        </div>
      }
    >
      <Slider
        label="Who reads"
        stops={stopsOf(readAccessWords)}
        hint={readAccessWords[read].explanation}
        {...draft.field("read")}
      />
      <Slider
        label="Who changes"
        stops={stopsOf(writeAccessWords)}
        hint={writeAccessWords[write].explanation}
        {...draft.field("write")}
      />
      <Checkbox
        label="Managers and admins can still make changes while it is locked"
        hint="Turn this off to protect published work from accidents. They can always change the policy."
        {...draft.field("adminOverride")}
      />
    </FormDialog>
  );
}
