// Links for a driver or a customer.

import {counted, el} from "../../common/dom.js";
import {encoded} from "../../common/gateway.js";
import {attempt, button, drasticButton} from "../actions.js";
import {desk} from "../state.js";

async function issue(scope, id) {
  const {link, expires} = await desk.gateway.post("tokens", {scope, zone: desk.zone, [scope]: id});
  desk.link = {id, url: new URL(`.${link}`, location).href};
  const isCopied = await navigator.clipboard?.writeText(desk.link.url).then(
    () => true,
    () => false,
  );
  const until = expires
    ? `until ${new Date(expires).toLocaleString([], {dateStyle: "medium", timeStyle: "short"})}`
    : "until you withdraw it";
  const isLocal = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
  return [
    "good",
    `The link ${isCopied ? "is copied, and " : ""}works ${until}${isLocal ? ", but only on this computer" : ""}.`,
  ];
}

async function withdrawAll(scope, id) {
  const grants = await desk.gateway.get(encoded`tokens?zone=${desk.zone}&${scope}=${id}`);
  await Promise.all(grants.map(grant => desk.gateway.send("DELETE", encoded`tokens/${grant.id}`)));
  desk.link = null;
  return ["good", `Withdrew ${counted(grants.length, "link")}.`];
}

// `scope` is "vehicle" or "order".
export function links(scope, id, label) {
  const url = desk.link?.id === id && desk.link.url;
  return [
    el(
      "div.buttons",
      {},
      button(label, () => attempt(`${label} for ${id}`, () => issue(scope, id))),
      drasticButton("Withdraw links", () => attempt(`Withdrawing the links of ${id}`, () => withdrawAll(scope, id))),
    ),
    url &&
      el("input", {
        id: "link",
        "data-key": url,
        readonly: "",
        value: url,
        "aria-label": label,
        onclick: event => event.target.select(),
      }),
  ];
}
