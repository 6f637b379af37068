import { type InputHTMLAttributes, type ReactNode, useId, useState } from "react";
import { fromLocalInput, toLocalInput } from "../words/time";

interface FieldProps<Value> {
  label: string;
  hint?: string;
  value: Value;
  onChange: (value: Value) => void;
}

type InputProps = Omit<InputHTMLAttributes<HTMLInputElement>, "value" | "onChange">;

/** Puts a label and a hint around a control. `children` renders the control, with the props that link it to them. */
export function Field(props: {
  label: string;
  hint?: string;
  children: (controlProps: { id: string; "aria-describedby"?: string }) => ReactNode;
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
      {(controlProps) => <input {...controlProps} {...input} onChange={(event) => onChange(event.target.value)} />}
    </Field>
  );
}

export function LongTextField({ label, hint, value, onChange }: FieldProps<string>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(controlProps) => (
        <textarea {...controlProps} rows={3} value={value} onChange={(event) => onChange(event.target.value)} />
      )}
    </Field>
  );
}

/** A field for an instant, which is typed in the browser's time zone. An empty field is null. */
export function TimeField({ value, onChange, ...field }: FieldProps<string | null>): ReactNode {
  // The typed text is shown for as long as it means `value`. Reformatting it would disturb someone typing a year.
  const [typedText, setTypedText] = useState("");
  return (
    <TextField
      {...field}
      type="datetime-local"
      step="any"
      max="9998-12-31T23:59"
      value={fromLocalInput(typedText) === value ? typedText : toLocalInput(value)}
      onChange={(text) => {
        setTypedText(text);
        onChange(fromLocalInput(text));
      }}
    />
  );
}

/**
 * A field for a whole number, which is the typed number times `unit`. With a unit of 60, the user types minutes and
 * `value` is in seconds. An empty field is null.
 */
export function NumberField(props: FieldProps<number | null> & InputProps & { unit?: number }): ReactNode {
  const { value, onChange, unit = 1, ...field } = props;
  const [typedText, setTypedText] = useState("");
  const parse = (text: string): number | null => (text === "" ? null : Math.round(Number(text) * unit));
  return (
    <TextField
      {...field}
      type="number"
      step={unit === 1 ? 1 : "any"}
      value={parse(typedText) === value ? typedText : String(value === null ? "" : value / unit)}
      onChange={(text) => {
        setTypedText(text);
        onChange(parse(text));
      }}
    />
  );
}

/** A drop-down menu. Each option is a value and its label. */
export function Choice<Value extends string>(
  props: FieldProps<Value> & { options: readonly (readonly [Value, string])[] },
): ReactNode {
  return (
    <Field label={props.label} hint={props.hint}>
      {(controlProps) => (
        <select {...controlProps} value={props.value} onChange={(event) => props.onChange(event.target.value as Value)}>
          {props.options.map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

/** Turns a table of labels by value into a Choice's options, in the table's order. */
export function optionsOf<Value extends string>(labels: Partial<Record<Value, string>>): [Value, string][] {
  return Object.entries(labels) as [Value, string][];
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
      // Enter would otherwise submit the form that this field is in.
      onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
    />
  );
}
