import type { ReactNode } from "react";
import { useDryRun } from "../api/hooks";
import { send } from "../api/request";
import {
  type EffectivePermissionsFragment,
  type GrantEditorFragment,
  type GrantTermsFragment,
  SetGrantDocument,
  type SetGrantInput,
  type ViewLevel,
} from "../generated";
import { DialogForm } from "../ui/Dialog";
import { type Draft, useDraft } from "../ui/draft";
import { Checkbox, TimeField } from "../ui/fields";
import { Folded } from "../ui/Folded";
import { Badges } from "../ui/names";
import { GroupPicker } from "../ui/pickers";
import { Slider, type Stop } from "../ui/Slider";
import { explainLatestEnd, explainViolation } from "../words/refusals";
import { type LevelField, levelLabel, levelTitles, rightLabels } from "../words/rights";
import { hasPassed, timeZone } from "../words/time";
import { Preview } from "./Preview";

const emptyGrant: GrantTermsFragment = {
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
  /** The three ids that identify the grant. */
  grantIds: Pick<SetGrantInput, "itemId" | "groupId" | "sourceGroupId">;
  /** The saved grant, what the group inherits without it, and which values the viewer may choose. */
  editor: GrantEditorFragment;
  /** What the group can do now, from all its sources. */
  currentPermissions: EffectivePermissionsFragment;
  /** Whether the item must be entered, as an exam must. The form then offers an entry window. */
  isTimed: boolean;
  /** More fields, shown at the end of the form. */
  children: ReactNode;
}

/** Edits one grant. The server says which levels may be chosen, and what each change would do. */
export function GrantForm({ grantIds, editor, currentPermissions, isTimed, children }: Props): ReactNode {
  const saved = editor.grant ?? emptyGrant;
  const draft = useDraft(saved);
  const { canRequestHelpTo: helperGroup, ...changes } = draft.changes;
  const input: SetGrantInput = { ...grantIds, ...changes };
  if (helperGroup !== undefined) input.canRequestHelpToId = helperGroup?.id ?? null;
  const dryRun = useDryRun(SetGrantDocument, draft.isChanged ? { input } : undefined);
  const outcome = dryRun.data?.setGrant;
  const partProps = { editor, draft };
  const hasRightsBeyondViewing =
    [saved.canGrantView, saved.canWatch, saved.canEdit].some((level) => level !== "NONE") ||
    saved.isOwner ||
    saved.canMakeSessionOfficial;

  return (
    <DialogForm
      submitLabel="Save"
      doneMessage="The access was saved."
      canSubmit={outcome?.impact?.changed === true}
      onSubmit={() => send(SetGrantDocument, { input, dryRun: false })}
      preview={
        <Preview dryRun={dryRun} impact={outcome?.impact}>
          {outcome?.grant && (
            <p>
              You will have given: <Badges>{rightLabels(outcome.grant)}</Badges>
            </p>
          )}
        </Preview>
      }
    >
      <p className="now">
        Right now they can: <Badges>{rightLabels(currentPermissions)}</Badges>
      </p>
      <ViewSlider {...partProps} />
      <ScheduleFields {...partProps} />
      <EndField {...partProps} />
      {(isTimed || saved.canEnterFrom) && (
        <fieldset className="times">
          <legend>Entry to the exam</legend>
          <TimeField label="Entry opens" hint="If this is empty, they cannot enter." {...draft.field("canEnterFrom")} />
          <TimeField label="Entry closes" {...draft.field("canEnterUntil")} />
        </fieldset>
      )}
      <Folded title="Sharing, following and editing" startsOpen={hasRightsBeyondViewing}>
        <LevelSlider field="canGrantView" {...partProps} />
        <LevelSlider field="canWatch" {...partProps} />
        <LevelSlider field="canEdit" {...partProps} />
        <FlagCheckbox field="canMakeSessionOfficial" label="Can hold official sessions" {...partProps} />
        <FlagCheckbox field="isOwner" label="Is an owner, with every right" {...partProps} />
      </Folded>
      <Folded title="Asking for help" startsOpen={saved.canRequestHelpTo !== null}>
        <GroupPicker label="The group that they may ask for help" {...draft.field("canRequestHelpTo")} />
      </Folded>
      {children}
    </DialogForm>
  );
}

interface PartProps {
  editor: GrantEditorFragment;
  draft: Draft<GrantTermsFragment>;
}

/**
 * Returns the reason why the viewer cannot give this value, or undefined. Only a right that the viewer lacks counts. A
 * right that the receiver lacks, or an end that is too late, may be put right in the same edit, so neither greys out a
 * value. If the edit does not put it right, the dry run says so.
 */
function whyViewerCannotGive({ options }: GrantEditorFragment, field: string, value: string): string | undefined {
  const violations = options.find((option) => option.field === field && option.value === value)?.violations;
  const violation = violations?.find(({ side, field }) => side === "GIVER" && field !== "expiresAt");
  return violation && explainViolation(violation);
}

/** Returns the slider positions for one field of the grant, lowest first. */
function stopsOf<Field extends LevelField>(
  editor: GrantEditorFragment,
  field: Field,
): Stop<GrantTermsFragment[Field]>[] {
  return editor.options
    .filter((option) => option.field === field)
    .map(({ value }) => ({
      value: value as GrantTermsFragment[Field],
      label: levelLabel(field, value),
      refusal: whyViewerCannotGive(editor, field, value),
    }));
}

function LevelSlider({ field, editor, draft }: PartProps & { field: LevelField }): ReactNode {
  return (
    <Slider
      label={levelTitles[field]}
      stops={stopsOf(editor, field)}
      inherited={editor.inherited[field]}
      {...draft.field(field)}
    />
  );
}

/**
 * The slider for `canView`. It shows the level that applies now, which is higher than `canView` once a step of the
 * schedule has opened more. Moving it lower removes the past steps that are above the new level.
 */
function ViewSlider({ editor, draft }: PartProps): ReactNode {
  const { canView, viewSchedule } = draft.values;
  const stops = stopsOf(editor, "canView");
  const rank = (level: ViewLevel): number => stops.findIndex(({ value }) => value === level);
  const levelsOpenedBySchedule = viewSchedule.filter(({ from }) => hasPassed(from)).map(({ level }) => level);
  const currentLevel = levelsOpenedBySchedule.reduce(
    (highest, level) => (rank(level) > rank(highest) ? level : highest),
    canView,
  );

  function moveTo(level: ViewLevel): void {
    const keptSteps = viewSchedule.filter((step) => !hasPassed(step.from) || rank(step.level) <= rank(level));
    const isOpenedAlready = levelsOpenedBySchedule.includes(level) && rank(level) > rank(canView);
    draft.set({ viewSchedule: keptSteps, canView: isOpenedAlready ? canView : level });
  }

  return (
    <Slider
      label={levelTitles.canView}
      stops={stops.map((stop) =>
        levelsOpenedBySchedule.includes(stop.value) ? { ...stop, refusal: undefined } : stop,
      )}
      value={currentLevel}
      inherited={editor.inherited.canView}
      hint={currentLevel === canView ? undefined : "The schedule has opened this. Choose less to close it again."}
      onChange={moveTo}
    />
  );
}

/**
 * A time field for each view level that can be scheduled: the levels above `canView` that the viewer may give, and any
 * level that is scheduled already.
 */
function ScheduleFields({ editor, draft }: PartProps): ReactNode {
  const { viewSchedule } = draft.values;
  const stops = stopsOf(editor, "canView").slice(1); // The first stop is NONE.
  const startOf = (level: ViewLevel): string | null => viewSchedule.find((step) => step.level === level)?.from ?? null;
  const wasScheduled = (level: ViewLevel): boolean =>
    editor.grant?.viewSchedule.some((step) => step.level === level) ?? false;
  const canViewIndex = stops.findIndex(({ value }) => value === draft.values.canView);
  const schedulableStops = stops.filter(
    ({ value, refusal }, index) => (index > canViewIndex && !refusal) || wasScheduled(value) || startOf(value),
  );

  function setStart(changedLevel: ViewLevel, start: string | null): void {
    const steps = stops.flatMap(({ value: level }) => {
      const from = level === changedLevel ? start : startOf(level);
      return from ? [{ level, from }] : [];
    });
    draft.set({ viewSchedule: steps });
  }

  if (schedulableStops.length === 0) return null;
  return (
    <fieldset className="times">
      <legend>
        Schedule <small>More opens by itself at these times ({timeZone}).</small>
      </legend>
      {schedulableStops.map(({ value, label }) => (
        <TimeField
          key={value}
          label={`${label} from`}
          value={startOf(value)}
          onChange={(from) => setStart(value, from)}
        />
      ))}
    </fieldset>
  );
}

/** The field for the grant's end. Its hint gives the latest end that the viewer may set for the chosen rights. */
function EndField({ editor, draft }: PartProps): ReactNode {
  const { expiresAt } = draft.values;
  const values: Record<string, unknown> = draft.values;
  const chosenOptions = editor.options.filter(({ field, value }) => String(values[field]) === value);
  // Each chosen value may limit the end. The earliest of those limits applies.
  const [latestEnd] = chosenOptions.flatMap(({ latestExpiresAt }) => latestExpiresAt ?? []).sort();
  let hint = "Leave it empty for no end.";
  if (latestEnd) hint = explainLatestEnd(latestEnd);
  if (expiresAt && hasPassed(expiresAt)) hint = "This time has passed, so nothing here is given any more.";
  return (
    <div className="times">
      <TimeField label="All of this ends" hint={hint} {...draft.field("expiresAt")} />
    </div>
  );
}

function FlagCheckbox(props: PartProps & { field: "isOwner" | "canMakeSessionOfficial"; label: string }): ReactNode {
  const { field, label, editor, draft } = props;
  const refusal = whyViewerCannotGive(editor, field, "true");
  const hint = refusal ?? (editor.inherited[field] ? "They have this from elsewhere." : undefined);
  return <Checkbox label={label} hint={hint} disabled={Boolean(refusal)} {...draft.field(field)} />;
}
