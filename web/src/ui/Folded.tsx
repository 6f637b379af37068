import { type ReactNode, useState } from "react";

interface Props {
  title: string;
  startsOpen?: boolean;
  /** Called when the section is closed. */
  onFold?: () => void;
  children: ReactNode;
}

/** A collapsible section. Its children are mounted, and so load their data, only while it is open. */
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
