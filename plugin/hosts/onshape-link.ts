import { computed, effect, signal, untracked } from "@preact/signals";
import type { BodyRole, LinkView, StudioContext, SyncRequest } from "../../server/api.js";
import { client, messageOf } from "../client.js";
import type { Session } from "../state/session.js";
import { OnshapeMessages, type Selection } from "./onshape-messages.js";

/** Clicks come in bursts, and the first of a burst may cost API calls. */
const PICK_DELAY_MS = 350;

/** Keeps a session in step with a Part Studio. */
export class OnshapeLink {
  readonly view = signal<LinkView | undefined>(undefined);
  /** While true, the selection in Onshape is the operation's faces. At other times the user is just modelling. */
  readonly picking = signal(false);
  /** Onshape has shown a state of the document that has not been read. */
  readonly changed = signal(false);
  /** What is being done, for the user to read. */
  readonly busy = signal("");
  readonly notice = signal("");
  /** Repeats the last exchange, if it failed. */
  readonly retry = signal<(() => unknown) | undefined>(undefined);

  private messages?: OnshapeMessages;
  private pickingFor = -1;
  private latest: Selection = { faces: [] };
  private pending?: { timer: number; pick: () => Promise<unknown> };
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly session: Session,
    readonly context: StudioContext,
  ) {}

  async start(): Promise<void> {
    await this.sync({}, "Opening");
  }

  private listen(): void {
    const messages = new OnshapeMessages(this.context, (selection) => this.onSelection(selection));
    this.messages = messages;
    const { session } = this;
    const bare = computed(() => (session.selection.value.length === 0 ? session.active.value : -1));
    effect(() => {
      // An operation without faces waits for some; going to another operation ends the wait.
      const waiting = bare.value >= 0;
      const active = session.active.value;
      untracked(() => {
        if (waiting || active !== this.pickingFor) this.setPicking(waiting);
      });
    });
    const highlighted = computed(() => (this.picking.value ? undefined : JSON.stringify(this.selectedIds())));
    effect(() => {
      if (highlighted.value) messages.highlight(JSON.parse(highlighted.value) as string[]);
    });
  }

  private selectedIds(): string[] {
    return [...new Set(this.session.selection.value.flatMap((face) => this.view.value?.faceIds[face - 1] ?? []))];
  }

  setPicking(picking: boolean): void {
    this.pickingFor = this.session.active.value;
    if (picking === this.picking.value) return;
    if (picking) this.messages?.requestFaces();
    else this.messages?.stopRequest();
    this.picking.value = picking;
  }

  private onSelection(selection: Selection): void {
    const { faces, microversion } = selection;
    const known = this.view.value?.microversions ?? [];
    if (microversion) this.latest = selection;
    if (microversion && known.length > 0 && !known.includes(microversion)) this.changed.value = true;
    // Onshape clears its selection at any stray click, which must not empty the operation.
    if (!this.picking.value || faces.length === 0) return;
    const request = { microversion, check: !microversion, pick: { operation: this.session.active.value, faces } };
    const pick = (): Promise<boolean> => {
      clearTimeout(this.pending?.timer);
      this.pending = undefined;
      return this.sync(request, "Reading the model");
    };
    clearTimeout(this.pending?.timer);
    this.pending = { timer: window.setTimeout(() => void pick(), PICK_DELAY_MS), pick };
  }

  /** Runs one exchange with the server after those before it. Returns false, with the error shown, if it failed. */
  private exchange(label: string, work: () => Promise<LinkView>): Promise<boolean> {
    const { session } = this;
    const done = this.queue.then(async () => {
      this.busy.value = label;
      this.notice.value = session.error.value = "";
      session.opening.value = true;
      try {
        await session.saved();
        const view = await work();
        this.view.value = view;
        this.notice.value = view.notice ?? "";
        if (view.part) session.adopt(view.part);
        // The server refuses an origin that is not Onshape's, so no message is trusted before it has answered.
        if (!this.messages) this.listen();
        if (!this.latest.microversion || view.microversions.includes(this.latest.microversion))
          this.changed.value = false;
        if (view.error) session.error.value = view.error;
        return !view.error;
      } catch (error) {
        session.error.value = messageOf(error);
        return false;
      } finally {
        this.busy.value = "";
        session.opening.value = false;
      }
    });
    this.queue = done.then((succeeded) => {
      this.retry.value = succeeded ? undefined : (): unknown => this.exchange(label, work);
    });
    return done;
  }

  private sync(request: Omit<SyncRequest, "context">, label: string): Promise<boolean> {
    return this.exchange(label, () => client.onshape("sync", { context: this.context, ...request }));
  }

  /** One call if the model is as it was. */
  async checkForChanges(): Promise<boolean> {
    const checked = await this.sync({ check: true }, "Checking the model");
    if (checked) {
      this.latest = { faces: [] };
      this.changed.value = false;
    }
    return checked;
  }

  async beforeGenerate(): Promise<boolean> {
    if (this.pending && !(await this.pending.pick())) return false;
    await this.queue;
    this.setPicking(false);
    return this.changed.value || this.view.value?.outdated ? this.checkForChanges() : true;
  }

  /** Onshape tells the panel nothing of an edit, so it is asked before a program leaves. */
  async beforeExport(): Promise<boolean> {
    if (this.context.wv === "v" || (await this.checkForChanges())) return true;
    if (this.changed.value || this.view.value?.outdated) return false;
    // A spent quota or a lost connection must not lock a verified program in.
    this.notice.value = "Exported without checking that the model is unchanged.";
    return true;
  }

  async setRole(body: string, role: BodyRole): Promise<void> {
    await this.sync({ roles: { [body]: role } }, "Reading the model");
  }

  async draw(run: string): Promise<void> {
    await this.exchange("Drawing", () => client.onshape("draw", { context: this.context, run }));
  }

  async erase(): Promise<void> {
    await this.exchange("Removing the drawing", () => client.onshape("erase", { context: this.context }));
  }

  /** Onshape's sign-in page may not be framed, and the tokens stay on the server. */
  signIn(): void {
    const popup = open("", "copeau-sign-in", "width=520,height=720");
    client.signInUrl().then(
      ({ url }) => {
        if (popup) popup.location.href = url;
        else this.session.error.value = 'The browser blocked the sign-in window. Allow pop-ups, or run "copeau setup".';
      },
      (error: unknown) => {
        popup?.close();
        this.session.error.value = messageOf(error);
      },
    );
    const watch = setInterval(() => {
      if (popup && !popup.closed) return;
      clearInterval(watch);
      if (popup) void this.start();
    }, 500);
  }
}
