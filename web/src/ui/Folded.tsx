import { type ReactNode, useState } from "react";

interface Props {
  title: string;
  startsOpen?: boolean;
  onFold?: () => void;
  children: ReactNode;
}

/** A part that is seldom needed. What is in it is loaded only once it is opened. */
export function Folded({ title, startsOpen = false, onFold, children }: Props): ReactNode {
  const [isOpen, setOpen] = useState(startsOpen);
  return (
    <details
      open={isOpen}
      onToggle={({ currentTarget }) => {
        setOpen(currentTarget.open);
        if (!currentTarget.open) onFold?.();
      }}
    >
      <summary>{title}</summary>
      {isOpen && <div className="stack">{children}</div>}
    </details>
  );
}
