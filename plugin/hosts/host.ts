import type { FunctionComponent } from "preact";
import type { Session } from "../state/session.js";

/** Where the part and the selection come from. The rest of the panel is the same under every host. */
export interface Host {
  /** Opens the first part, and starts to listen for others. */
  start(session: Session): Promise<void>;
  /** The control that shows or changes the part. */
  PartSource: FunctionComponent<{ session: Session }>;
  /** What to tell a user who has selected nothing. */
  selectionHint: string;
  /** Called when a face is clicked in the panel's viewer. */
  pickFace(session: Session, face: number): void;
}
