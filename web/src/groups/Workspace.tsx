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
import { placeOf } from "../ui/pickers";
import { Slider, type Stop } from "../ui/Slider";
import { Empty, Warning } from "../ui/states";
import { readers, writers } from "../words/groups";
import { listed, plural } from "../words/text";
import type { GroupProps } from "./GroupView";

type Policy = NonNullable<GroupDetailsFragment["sharingPolicy"]>;

const firstPolicy: Policy = { read: "PRIVATE", write: "OWNER", adminOverride: true };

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
            <dd>{readers[policy.read][1]}</dd>
            <dt>Changing</dt>
            <dd>
              {writers[policy.write][1]}
              {policy.write === "NOBODY" && policy.adminOverride && " Managers and admins are the exception."}
            </dd>
          </dl>
        ) : (
          <Empty>This group is not a workspace.</Empty>
        )}
      </Section>
      {policy && <Items group={group} />}
    </>
  );
}

function Items({ group }: GroupProps): ReactNode {
  const items = usePages(FindItemsDocument, { filter: { workspaceId: group.id } }, (data) => data.items);
  return (
    <Section title="Its items" action={<NewItemButton label="New item" workspaceId={group.id} />}>
      <List pages={items} label="Its items" empty="It has no items that you can see.">
        {(item) => <Row key={item.id} title={<ItemLink item={item} />} detail={placeOf(item)} />}
      </List>
    </Section>
  );
}

function stopsOf<Value extends string>(words: Record<Value, [string, string]>): Stop<Value>[] {
  return (Object.keys(words) as Value[]).map((value) => ({ value, label: words[value][0] }));
}

function PolicyForm({ group }: GroupProps): ReactNode {
  const saved = group.sharingPolicy;
  const draft = useDraft(saved ?? firstPolicy);
  const { read, write } = draft.values;
  const input = { groupId: group.id, ...draft.values };
  // The dry run prunes, so that it counts what is in the way. Saving prunes only what the user has agreed to.
  const trial = useDryRun(
    SetSharingPolicyDocument,
    draft.isChanged || !saved ? { input: { ...input, prune: true } } : undefined,
  );
  const outcome = trial.data?.setSharingPolicy;
  const losses = [
    outcome?.prunedAnnotations
      ? plural(outcome.prunedAnnotations, "note, link or setting", "notes, links or settings")
      : "",
    outcome?.prunedRelations ? `${plural(outcome.prunedRelations, "connection")} between different authors’ items` : "",
  ].filter(Boolean);
  const [agreedTo, agree] = useState<string>();
  const prune = losses.length > 0 && agreedTo === listed(losses);
  const order = Object.keys(readers);
  const warning = saved && order.indexOf(read) < order.indexOf(saved.read) && (
    <Warning>
      <p>
        <b>You are tightening this workspace.</b> Some people will no longer see items that they see now.
      </p>
      {losses.length > 0 && (
        <Checkbox
          label={`Delete ${listed(losses)}`}
          hint="They cannot stay under the new policy. Loosening it again does not bring them back."
          value={prune}
          onChange={(isOn) => agree(isOn ? listed(losses) : undefined)}
        />
      )}
    </Warning>
  );

  return (
    <FormDialog
      title={`Sharing policy of ${group.name}`}
      isWide
      submitLabel="Save"
      done="The policy was saved."
      isDangerous={losses.length > 0}
      canSubmit={Boolean(outcome) && (losses.length === 0 || prune)}
      onSubmit={() => send(SetSharingPolicyDocument, { input: { ...input, prune }, dryRun: false })}
      preview={
        <div className="stack">
          {warning}
          <Preview trial={trial} impact={outcome?.impact} />
        </div>
      }
    >
      <Slider label="Who reads" stops={stopsOf(readers)} hint={readers[read][1]} {...draft.field("read")} />
      <Slider label="Who changes" stops={stopsOf(writers)} hint={writers[write][1]} {...draft.field("write")} />
      <Checkbox
        label="Managers and admins can still make changes while it is locked"
        hint="Turn this off to protect published work from accidents. They can always change the policy."
        {...draft.field("adminOverride")}
      />
    </FormDialog>
  );
}
