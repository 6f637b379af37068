import type { ReactNode } from "react";
import { useDryRun } from "../api/hooks";
import { send } from "../api/request";
import {
  type EditorFragment,
  type HeldFragment,
  SetGrantDocument,
  type SetGrantInput,
  type TermsFragment,
  type ViewLevel,
} from "../generated";
import { DialogForm } from "../ui/Dialog";
import { type Draft, useDraft } from "../ui/draft";
import { Checkbox, TimeField } from "../ui/fields";
import { Folded } from "../ui/Folded";
import { Badges } from "../ui/names";
import { GroupPicker } from "../ui/pickers";
import { Slider, type Stop } from "../ui/Slider";
import { endsTooLate, explainViolation } from "../words/refusals";
import { type LevelField, levelLabel, levelTitles, rightLabels } from "../words/rights";
import { hasPassed, timeZone } from "../words/time";
import { Preview } from "./Preview";

const noTerms: TermsFragment = {
  canView: "NONE",
  canGrantView: "NONE",
  canWatch: "NONE",
  canEdit: "NONE",
  isOwner: false,
  canMakeSessionOfficial: false,
  canEnterFrom: null,
  canEnterUntil: null,
  expiresAt: null,
  viewSchedule: [],
  canRequestHelpTo: null,
};

interface Props {
  name: Pick<SetGrantInput, "itemId" | "groupId" | "sourceGroupId">;
  editor: EditorFragment;
  /** What the group can do now, from all its sources. */
  held: HeldFragment;
  isTimed: boolean;
  children: ReactNode;
}

/** Edits one grant. The server says which levels may be chosen, and what each change would do. */
export function GrantForm({ name, editor, held, isTimed, children }: Props): ReactNode {
  const saved = editor.grant ?? noTerms;
  const draft = useDraft(saved);
  const { canRequestHelpTo: helper, ...changes } = draft.changes;
  const input: SetGrantInput = { ...name, ...changes };
  if (helper !== undefined) input.canRequestHelpToId = helper?.id ?? null;
  const trial = useDryRun(SetGrantDocument, draft.isChanged ? { input } : undefined);
  const outcome = trial.data?.setGrant;
  const parts = { editor, draft };
  const hasMoreRights =
    [saved.canGrantView, saved.canWatch, saved.canEdit].some((level) => level !== "NONE") ||
    saved.isOwner ||
    saved.canMakeSessionOfficial;

  return (
    <DialogForm
      submitLabel="Save"
      done="The access was saved."
      canSubmit={outcome?.impact?.changed === true}
      onSubmit={() => send(SetGrantDocument, { input, dryRun: false })}
      preview={
        <Preview trial={trial} impact={outcome?.impact}>
          {outcome?.grant && (
            <p>
              You will have given: <Badges>{rightLabels(outcome.grant)}</Badges>
            </p>
          )}
        </Preview>
      }
    >
      <p className="now">
        Right now they can: <Badges>{rightLabels(held)}</Badges>
      </p>
      <View {...parts} />
      <Schedule {...parts} />
      <End {...parts} />
      {(isTimed || saved.canEnterFrom) && (
        <fieldset className="times">
          <legend>Entry to the exam</legend>
          <TimeField label="Entry opens" hint="If this is empty, they cannot enter." {...draft.field("canEnterFrom")} />
          <TimeField label="Entry closes" {...draft.field("canEnterUntil")} />
        </fieldset>
      )}
      <Folded title="Sharing, following and editing" startsOpen={hasMoreRights}>
        <Level field="canGrantView" {...parts} />
        <Level field="canWatch" {...parts} />
        <Level field="canEdit" {...parts} />
        <Flag field="canMakeSessionOfficial" label="Can hold official sessions" {...parts} />
        <Flag field="isOwner" label="Is an owner, with every right" {...parts} />
      </Folded>
      <Folded title="Asking for help" startsOpen={saved.canRequestHelpTo !== null}>
        <GroupPicker label="The group that they may ask for help" {...draft.field("canRequestHelpTo")} />
      </Folded>
      {children}
    </DialogForm>
  );
}

interface PartProps {
  editor: EditorFragment;
  draft: Draft<TermsFragment>;
}

/**
 * Says why the viewer cannot give a value. What the receiver lacks, and an end that is too late, grey nothing, because
 * the same change may mend them. If it does not, the dry run says so.
 */
function refusalOf({ options }: EditorFragment, field: string, value: string): string | undefined {
  const violations = options.find((option) => option.field === field && option.value === value)?.violations;
  const violation = violations?.find(({ side, field }) => side === "GIVER" && field !== "expiresAt");
  return violation && explainViolation(violation);
}

function stopsOf<Field extends LevelField>(editor: EditorFragment, field: Field): Stop<TermsFragment[Field]>[] {
  return editor.options
    .filter((option) => option.field === field)
    .map(({ value }) => ({
      value: value as TermsFragment[Field],
      label: levelLabel(field, value),
      refusal: refusalOf(editor, field, value),
    }));
}

function Level({ field, editor, draft }: PartProps & { field: LevelField }): ReactNode {
  return (
    <Slider
      label={levelTitles[field]}
      stops={stopsOf(editor, field)}
      inherited={editor.inherited[field]}
      {...draft.field(field)}
    />
  );
}

/** The slider stands where the schedule has brought it. Moving it lower removes the steps that opened more. */
function View({ editor, draft }: PartProps): ReactNode {
  const { canView, viewSchedule } = draft.values;
  const stops = stopsOf(editor, "canView");
  const rank = (level: ViewLevel): number => stops.findIndex(({ value }) => value === level);
  const opened = viewSchedule.filter(({ from }) => hasPassed(from)).map(({ level }) => level);
  const shown = opened.reduce((highest, level) => (rank(level) > rank(highest) ? level : highest), canView);

  function move(level: ViewLevel): void {
    const kept = viewSchedule.filter((step) => !hasPassed(step.from) || rank(step.level) <= rank(level));
    const isOpenedAlready = opened.includes(level) && rank(level) > rank(canView);
    draft.set({ viewSchedule: kept, canView: isOpenedAlready ? canView : level });
  }

  return (
    <Slider
      label={levelTitles.canView}
      stops={stops.map((stop) => (opened.includes(stop.value) ? { ...stop, refusal: undefined } : stop))}
      value={shown}
      inherited={editor.inherited.canView}
      hint={shown === canView ? undefined : "The schedule has opened this. Choose less to close it again."}
      onChange={move}
    />
  );
}

function Schedule({ editor, draft }: PartProps): ReactNode {
  const { viewSchedule } = draft.values;
  const stops = stopsOf(editor, "canView").slice(1);
  const startOf = (level: ViewLevel): string | null => viewSchedule.find((step) => step.level === level)?.from ?? null;
  const wasScheduled = (level: ViewLevel): boolean =>
    editor.grant?.viewSchedule.some((step) => step.level === level) ?? false;
  const given = stops.findIndex(({ value }) => value === draft.values.canView);
  const offered = stops.filter(
    ({ value, refusal }, index) => (index > given && !refusal) || wasScheduled(value) || startOf(value),
  );

  function schedule(changed: ViewLevel, start: string | null): void {
    const steps = stops.flatMap(({ value: level }) => {
      const from = level === changed ? start : startOf(level);
      return from ? [{ level, from }] : [];
    });
    draft.set({ viewSchedule: steps });
  }

  if (offered.length === 0) return null;
  return (
    <fieldset className="times">
      <legend>
        Schedule <small>More opens by itself at these times ({timeZone}).</small>
      </legend>
      {offered.map(({ value, label }) => (
        <TimeField
          key={value}
          label={`${label} from`}
          value={startOf(value)}
          onChange={(from) => schedule(value, from)}
        />
      ))}
    </fieldset>
  );
}

function End({ editor, draft }: PartProps): ReactNode {
  const { expiresAt } = draft.values;
  const values: Record<string, unknown> = draft.values;
  const chosen = editor.options.filter(({ field, value }) => String(values[field]) === value);
  const [latest] = chosen.flatMap(({ latestExpiresAt }) => latestExpiresAt ?? []).sort();
  let hint = "Leave it empty for no end.";
  if (latest) hint = endsTooLate(latest);
  if (expiresAt && hasPassed(expiresAt)) hint = "This time has passed, so nothing here is given any more.";
  return (
    <div className="times">
      <TimeField label="All of this ends" hint={hint} {...draft.field("expiresAt")} />
    </div>
  );
}

function Flag(props: PartProps & { field: "isOwner" | "canMakeSessionOfficial"; label: string }): ReactNode {
  const { field, label, editor, draft } = props;
  const refusal = refusalOf(editor, field, "true");
  const hint = refusal ?? (editor.inherited[field] ? "They have this from elsewhere." : undefined);
  return <Checkbox label={label} hint={hint} disabled={Boolean(refusal)} {...draft.field(field)} />;
}
