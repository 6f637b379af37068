import { type InputHTMLAttributes, type ReactNode, useId, useState } from "react";
import { fromLocalInput, toLocalInput } from "../words/time";

interface FieldProps<Value> {
  label: string;
  hint?: string;
  value: Value;
  onChange: (value: Value) => void;
}

type InputProps = Omit<InputHTMLAttributes<HTMLInputElement>, "value" | "onChange">;

/** Ties a label and a hint to a control. */
export function Field(props: {
  label: string;
  hint?: string;
  children: (ties: { id: string; "aria-describedby"?: string }) => ReactNode;
}): ReactNode {
  const id = useId();
  const hintId = props.hint && `${id}-hint`;
  return (
    <div className="field">
      <label htmlFor={id}>{props.label}</label>
      {props.children({ id, "aria-describedby": hintId })}
      {props.hint && <small id={hintId}>{props.hint}</small>}
    </div>
  );
}

export function TextField({ label, hint, onChange, ...input }: FieldProps<string> & InputProps): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(ties) => <input {...ties} {...input} onChange={(event) => onChange(event.target.value)} />}
    </Field>
  );
}

export function LongTextField({ label, hint, value, onChange }: FieldProps<string>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(ties) => <textarea {...ties} rows={3} value={value} onChange={(event) => onChange(event.target.value)} />}
    </Field>
  );
}

/** An instant, typed in the reader's own time zone. An empty field is null. */
export function TimeField({ value, onChange, ...field }: FieldProps<string | null>): ReactNode {
  // What was typed is kept as it is while it stands for the value, so that typing a year is not disturbed.
  const [typed, setTyped] = useState("");
  return (
    <TextField
      {...field}
      type="datetime-local"
      step="any"
      max="9998-12-31T23:59"
      value={fromLocalInput(typed) === value ? typed : toLocalInput(value)}
      onChange={(text) => {
        setTyped(text);
        onChange(fromLocalInput(text));
      }}
    />
  );
}

/** A whole number, typed in multiples of `unit`: with 60, minutes are typed and seconds kept. An empty field is null. */
export function NumberField(props: FieldProps<number | null> & InputProps & { unit?: number }): ReactNode {
  const { value, onChange, unit = 1, ...field } = props;
  const [typed, setTyped] = useState("");
  const read = (text: string): number | null => (text === "" ? null : Math.round(Number(text) * unit));
  return (
    <TextField
      {...field}
      type="number"
      step={unit === 1 ? 1 : "any"}
      value={read(typed) === value ? typed : String(value === null ? "" : value / unit)}
      onChange={(text) => {
        setTyped(text);
        onChange(read(text));
      }}
    />
  );
}

/** Chooses among a few values. Each option is a value and its words. */
export function Choice<Value extends string>(
  props: FieldProps<Value> & { options: readonly (readonly [Value, string])[] },
): ReactNode {
  return (
    <Field label={props.label} hint={props.hint}>
      {(ties) => (
        <select {...ties} value={props.value} onChange={(event) => props.onChange(event.target.value as Value)}>
          {props.options.map(([value, words]) => (
            <option key={value} value={value}>
              {words}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

/** Turns a table of words into a Choice's options, in the table's order. */
export function optionsOf<Value extends string>(words: Partial<Record<Value, string>>): [Value, string][] {
  return Object.entries(words) as [Value, string][];
}

export function Checkbox({ label, hint, value, onChange, disabled }: FieldProps<boolean> & InputProps): ReactNode {
  const id = useId();
  return (
    <div className="checkbox">
      <input
        id={id}
        type="checkbox"
        checked={value}
        disabled={disabled}
        aria-describedby={hint && `${id}-hint`}
        onChange={(event) => onChange(event.target.checked)}
      />
      <label htmlFor={id}>{label}</label>
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function SearchField({ label, value, onChange, autoFocus }: FieldProps<string> & InputProps): ReactNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      autoFocus={autoFocus}
      value={value}
      onChange={(event) => onChange(event.target.value)}
      // Enter would send the form around it.
      onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
    />
  );
}
