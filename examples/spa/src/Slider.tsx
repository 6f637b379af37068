import { type ReactNode, useId, useState } from "react";
import { words } from "./words";

interface Option {
  value: string;
  allowed: boolean;
  reason: string | null;
}

interface Props {
  name: string;
  /** Lowest first. */
  options: Option[];
  /** The direct grant's level; the lowest when there is no grant. */
  value?: string;
  /** The level that the group holds without that grant. */
  inherited: string;
  onChange: (value: string) => void;
}

/** One right. Its stops are radio buttons: unlike a range input's, each has a name and can be greyed. */
export function Slider({ name, options, value = options[0]?.value, inherited, onChange }: Props): ReactNode {
  const id = useId();
  const [pointed, point] = useState<string>();
  const rank = (level?: string): number => options.findIndex((option) => option.value === level);
  const greyed = options.filter((option) => !option.allowed);
  const explained = greyed.find((option) => option.value === pointed) ?? greyed[0];

  return (
    <fieldset className="slider">
      <legend>{name}</legend>
      <div className="stops">
        {options.map((option, index) => (
          <label
            key={option.value}
            data-direct={index <= rank(value)}
            data-elsewhere={index <= rank(inherited)}
            onMouseEnter={() => point(option.value)}
          >
            {/* aria-disabled, unlike disabled, lets the keyboard reach a greyed level and read its reason. */}
            <input
              type="radio"
              name={id}
              checked={option.value === value}
              aria-disabled={!option.allowed}
              aria-description={option.reason ?? undefined}
              onFocus={() => point(option.value)}
              onChange={() => option.allowed && onChange(option.value)}
            />
            {words(option.value)}
            {index > 0 && option.value === inherited && <small> from elsewhere</small>}
          </label>
        ))}
      </div>
      {explained && (
        <p className="muted">
          <b>{words(explained.value)}:</b> {explained.reason}
        </p>
      )}
    </fieldset>
  );
}
