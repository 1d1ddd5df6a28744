import "./no-eval.js";
import { render } from "preact";
import { App } from "./components/app.js";
import { standalone } from "./hosts/standalone.js";
import { Session } from "./state/session.js";

const session = new Session();
render(<App session={session} host={standalone} />, document.body);
void standalone.start(session);
