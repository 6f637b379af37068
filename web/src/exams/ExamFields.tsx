import type { ReactNode } from "react";
import type { ItemDetailsFragment } from "../generated";
import { Checkbox, NumberField } from "../ui/fields";

/** The fields that make an item an exam. They depend on each other, so they are always sent together. */
export type ExamSettings = Pick<
  ItemDetailsFragment,
  "requiresEntry" | "durationSeconds" | "maxTeamSize" | "freezesTeams"
>;

/** The settings of an item that is not an exam. */
export const noExam: ExamSettings = {
  requiresEntry: false,
  durationSeconds: null,
  maxTeamSize: null,
  freezesTeams: false,
};

export function ExamFields(props: { value: ExamSettings; onChange: (value: ExamSettings) => void }): ReactNode {
  const { value, onChange } = props;
  return (
    <>
      <Checkbox
        label="This is an exam"
        hint="Each pupil enters it once, and sees its content while their sitting lasts."
        value={value.requiresEntry}
        onChange={(requiresEntry) => onChange({ ...noExam, requiresEntry })}
      />
      {value.requiresEntry && (
        <>
          <NumberField
            label="Time limit in minutes"
            hint="Leave it empty for no limit."
            unit={60}
            min={0}
            value={value.durationSeconds}
            onChange={(durationSeconds) =>
              onChange({ ...value, durationSeconds, freezesTeams: value.freezesTeams && durationSeconds !== null })
            }
          />
          <NumberField
            label="Largest team"
            hint="Only if teams sit it. Leave it empty for no limit."
            min={1}
            value={value.maxTeamSize}
            onChange={(maxTeamSize) => onChange({ ...value, maxTeamSize })}
          />
          {value.durationSeconds !== null && (
            <Checkbox
              label="Teams cannot change during their sitting"
              value={value.freezesTeams}
              onChange={(freezesTeams) => onChange({ ...value, freezesTeams })}
            />
          )}
        </>
      )}
    </>
  );
}
