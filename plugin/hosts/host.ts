import type { FunctionComponent } from "preact";

/** Where the part and the selection come from. The rest of the panel is the same under every host. */
export interface Host {
  /** Opens the first part, and starts to listen for others. */
  start(): Promise<void>;
  /** The control that shows or changes the part. */
  PartSource: FunctionComponent;
  /** What the host can do with a fresh result. */
  ResultActions?: FunctionComponent<{ run: string }>;
  /** What to tell a user who has selected nothing. */
  selectionHint: string;
  /** Called when a face is clicked in the panel's viewer. */
  pickFace(face: number): void;
  /** A chance to bring the part up to date. False stops the action. */
  beforeGenerate?(): Promise<boolean>;
  beforeExport?(): Promise<boolean>;
}
