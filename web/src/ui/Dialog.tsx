import { useMutation } from "@tanstack/react-query";
import { createContext, type ReactNode, use, useId, useLayoutEffect, useRef, useState } from "react";
import { createPortal } from "react-dom";
import { refresh } from "../api/hooks";
import { announce } from "./notices";
import { Problem } from "./states";

/** Closes the dialog that the nearest DialogButton opened. Without it, a dialog cannot be dismissed. */
const Close = createContext<(() => void) | undefined>(undefined);

interface ButtonProps {
  label: string;
  /** Tells apart buttons that have the same label, for those who cannot see their rows. */
  about?: string;
  className?: string;
  /** A dialog, which is mounted only while it is open. */
  children: ReactNode;
}

export function DialogButton({ label, about, className, children }: ButtonProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button
        type="button"
        className={className}
        aria-label={about && `${label}: ${about}`}
        onClick={() => setOpen(true)}
      >
        {label}
      </button>
      {isOpen && <Close value={() => setOpen(false)}>{children}</Close>}
    </>
  );
}

interface DialogProps {
  title: string;
  isWide?: boolean;
  children: ReactNode;
}

export function Dialog({ title, isWide, children }: DialogProps): ReactNode {
  const close = use(Close);
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();

  // Closing before the element goes makes the browser give the focus back to the button.
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => {
      element?.close();
      setTimeout(rescueFocus);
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

/** A change may remove the button that opened its dialog. The keyboard then starts again from the page's heading. */
function rescueFocus(): void {
  if (document.activeElement !== document.body) return;
  document.querySelector<HTMLElement>("main h1")?.focus({ preventScroll: true });
}

export function CloseButton({ label }: { label: string }): ReactNode {
  return (
    <button type="button" onClick={use(Close)}>
      {label}
    </button>
  );
}

/** A dialog that only shows something. */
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
  /** What is announced afterwards. */
  done: string;
  onSubmit: () => Promise<unknown>;
  canSubmit?: boolean;
  isDangerous?: boolean;
  /** Stays in view beside the buttons. */
  preview?: ReactNode;
  children?: ReactNode;
}

/** The inside of a dialog that makes one change. A refusal leaves it open, with all that was typed. */
export function DialogForm(props: FormProps): ReactNode {
  const { submitLabel, canSubmit = true, isDangerous, preview, children } = props;
  const close = use(Close);
  const saving = useMutation({
    mutationFn: async () => {
      await props.onSubmit();
      await refresh();
      close?.();
      announce(props.done);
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

export function FormDialog({ title, isWide, ...form }: FormProps & Omit<DialogProps, "children">): ReactNode {
  return (
    <Dialog title={title} isWide={isWide}>
      <DialogForm {...form} />
    </Dialog>
  );
}
