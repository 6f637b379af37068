import { useMutation } from "@tanstack/react-query";
import { createContext, type ReactNode, use, useId, useLayoutEffect, useRef, useState } from "react";
import { createPortal } from "react-dom";
import { refetchAll } from "../api/hooks";
import { announce } from "./notices";
import { Problem } from "./states";

/**
 * Holds the function that closes the dialog of the nearest DialogButton. A dialog that no DialogButton opened cannot be
 * dismissed.
 */
const CloseContext = createContext<(() => void) | undefined>(undefined);

interface ButtonProps {
  label: string;
  /** The name of the row that the button is in. Screen readers say it, to tell apart buttons with the same label. */
  rowName?: string;
  className?: string;
  /** A dialog, which is mounted only while it is open. */
  children: ReactNode;
}

/** A button that opens its child, which is a dialog. */
export function DialogButton({ label, rowName, className, children }: ButtonProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button
        type="button"
        className={className}
        aria-label={rowName && `${label}: ${rowName}`}
        onClick={() => setOpen(true)}
      >
        {label}
      </button>
      {isOpen && <CloseContext value={() => setOpen(false)}>{children}</CloseContext>}
    </>
  );
}

interface DialogProps {
  title: string;
  isWide?: boolean;
  children: ReactNode;
}

/** A modal dialog, which is open for as long as it is mounted. */
export function Dialog({ title, isWide, children }: DialogProps): ReactNode {
  const close = use(CloseContext);
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();

  // Closing the dialog before React removes it makes the browser give the focus back to the button that opened it.
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => {
      element?.close();
      setTimeout(focusHeadingIfFocusIsLost);
    };
  }, []);

  return createPortal(
    <dialog
      ref={dialog}
      aria-labelledby={titleId}
      className={isWide ? "wide" : undefined}
      onClose={(event) => {
        event.stopPropagation();
        if (event.currentTarget.open) return;
        // The browser has closed the dialog, as it does on Escape. A dialog that cannot be dismissed opens again.
        if (close) close();
        else event.currentTarget.showModal();
      }}
    >
      <h2 id={titleId}>{title}</h2>
      {children}
    </dialog>,
    document.body,
  );
}

/** A change may remove the button that opened its dialog. The focus then goes to the page's heading. */
function focusHeadingIfFocusIsLost(): void {
  if (document.activeElement !== document.body) return;
  document.querySelector<HTMLElement>("main h1")?.focus({ preventScroll: true });
}

export function CloseButton({ label }: { label: string }): ReactNode {
  return (
    <button type="button" onClick={use(CloseContext)}>
      {label}
    </button>
  );
}

/** A dialog that shows something and has only a Close button. */
export function InfoDialog({ children, ...props }: DialogProps): ReactNode {
  return (
    <Dialog {...props}>
      <div className="body stack" tabIndex={0}>
        {children}
      </div>
      <footer>
        <CloseButton label="Close" />
      </footer>
    </Dialog>
  );
}

interface FormProps {
  submitLabel: string;
  /** The notice that is shown once the change has been made. */
  doneMessage: string;
  onSubmit: () => Promise<unknown>;
  canSubmit?: boolean;
  /** Makes the submit button red. */
  isDangerous?: boolean;
  /** What the change would do. It is shown beside the buttons, where it does not scroll out of view. */
  preview?: ReactNode;
  children?: ReactNode;
}

/**
 * The form inside a dialog that makes one change. If the server refuses, the dialog stays open and keeps what was
 * typed.
 */
export function DialogForm(props: FormProps): ReactNode {
  const { submitLabel, canSubmit = true, isDangerous, preview, children } = props;
  const close = use(CloseContext);
  const saving = useMutation({
    mutationFn: async () => {
      await props.onSubmit();
      await refetchAll();
      close?.();
      announce(props.doneMessage);
    },
  });
  return (
    <form
      onChange={() => saving.isError && saving.reset()}
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        if (canSubmit && !saving.isPending) saving.mutate();
      }}
    >
      {children && <div className="body stack">{children}</div>}
      <footer>
        <div className="outcome">{saving.error ? <Problem error={saving.error} /> : preview}</div>
        <CloseButton label="Cancel" />
        <button className={isDangerous ? "danger" : "primary"} disabled={!canSubmit} aria-busy={saving.isPending}>
          {submitLabel}
        </button>
      </footer>
    </form>
  );
}

/** A Dialog that holds nothing but a DialogForm. */
export function FormDialog({ title, isWide, ...form }: FormProps & Omit<DialogProps, "children">): ReactNode {
  return (
    <Dialog title={title} isWide={isWide}>
      <DialogForm {...form} />
    </Dialog>
  );
}
