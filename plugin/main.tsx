import "./prelude.js";
import { render } from "preact";
import { App } from "./components/app.js";
import { onshapeHost } from "./hosts/onshape.js";
import { contextFromUrl } from "./hosts/onshape-messages.js";
import { standaloneHost } from "./hosts/standalone.js";
import { Session } from "./state/session.js";

const session = new Session();
const context = contextFromUrl(location.search);
const host = context ? onshapeHost(session, context) : standaloneHost(session);
session.hooks = host;
render(<App session={session} host={host} />, document.body);
void host.start();
