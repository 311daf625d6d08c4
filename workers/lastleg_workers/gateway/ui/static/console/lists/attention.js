// What needs a person, the most pressing first.

import {counted, el} from "../../common/dom.js";
import {onDevice} from "../../common/storage.js";
import {isOwnEvent} from "../actions.js";
import {describeEvent, plainReason, plainRefusal} from "../reasons.js";
import {row} from "./rows.js";
import {desk, driverName} from "../state.js";
import {familyOf, isBookedAhead, lastReport, promiseOf, punctuality, SILENCES, supplyAgain} from "../words.js";

const MOST_LISTED = 60;
const RANKS = {zone: 0, driver: 1, failed: 2, deferred: 3, breach: 4, rejected: 5, late: 6, soon: 7, mildly: 8};
const COUNTED = {late: RANKS.late, "nearly late": RANKS.soon};

const cells = (title, headline, detail, tone = "bad") => [
  el("b", {}, title),
  el(`span.${tone}`, {}, headline),
  el("span.wide.quiet", {}, detail),
];

function ofTheZone() {
  const {stuck, deadLetters, solve} = desk.health;
  const notes = [
    stuck && ["The zone is stuck", stuck],
    deadLetters && [`${counted(deadLetters, "event")} crashed a worker`, "See lastleg dead-letters."],
    solve?.fallback && ["Plans are made in a hurry", solve.fallback],
  ];
  return notes
    .filter(Boolean)
    .map(([title, detail]) => ({rank: RANKS.zone, row: () => el("div.row", {}, cells(title, "", detail))}));
}

function ofDriver({id, name, record, breaches}) {
  const load = record.carrying.length ? `, with ${counted(record.carrying.length, "order")} on board` : "";
  const item = (rank, headline, detail, classes = "") => ({
    rank,
    row: () => row("vehicle", id, classes, ...cells(name, headline, detail)),
  });
  if (record.status === "silent") {
    const detail = (record.reason_code === "silent.stalled" ? SILENCES[record.reason_code] : lastReport(record)) + load;
    return record.stops.length || load
      ? item(RANKS.driver, "Silent", detail)
      : item(RANKS.mildly, "Silent", detail, "mild");
  }
  if (record.status === "stranded") return item(RANKS.driver, "Stranded", `It cannot reach a store${load}`);
  const ownRules = breaches.filter(breach => breach.isOwn).map(breach => breach.text);
  if (ownRules.length) return item(RANKS.breach, "Breaks a rule", plainReason({reason: ownRules.join("; ")}));
  return record.status === "overdue" ? item(RANKS.mildly, "Overdue", lastReport(record) + load, "mild") : null;
}

function ofOrder(order) {
  const {id, names, record} = order;
  const {tone, text, late} = punctuality(record);
  const reason = plainReason(record, record);
  const item = (rank, headline, detail, classes = "") => ({
    rank,
    late,
    row: () => row("order", id, classes, ...cells(id, headline, detail, classes ? "warning" : "bad")),
  });
  if (record.status === "failed")
    return item(RANKS.failed, "Failed", `${reason}. ${driverName(record.vehicle)} takes it back.`);
  if (supplyAgain(order))
    return item(
      RANKS.failed,
      "Supply again",
      [supplyAgain(order), record.status === "deferred" ? `No driver: ${reason}` : ""].join(" "),
    );
  if (record.status === "deferred") return isBookedAhead(record) ? null : item(RANKS.deferred, "No driver", reason);
  if (familyOf(record) === "breach") return item(RANKS.breach, "Breaks a rule", reason);
  const detail = `${driverName(record.vehicle) ?? "No driver"} to ${names[1]}, due ${desk.clock.at(promiseOf(record.order) ?? 0)}`;
  return tone === "bad" ? item(RANKS.late, text, detail) : tone ? item(RANKS.soon, text, detail, "mild") : null;
}

// Like ones are shown once, and the dispatcher's own not again. A click dismisses them, in this browser.
function ofRejections() {
  const key = `dismissed ${desk.zone}`;
  const dismissed = onDevice.get(key) ?? [];
  const groups = new Map();
  for (const rejection of desk.health.rejected.filter(
    ({id, cursor}) => !dismissed.includes(cursor) && !isOwnEvent(id),
  )) {
    const likeness = `${rejection.type} ${rejection.reason}`;
    groups.set(likeness, [...(groups.get(likeness) ?? []), rejection]);
  }
  return [...groups].map(([likeness, group]) => {
    const onclick = () => {
      const shown = desk.health.rejected.map(({cursor}) => cursor);
      onDevice.set(
        key,
        shown.filter(cursor => dismissed.includes(cursor) || group.some(one => one.cursor === cursor)),
      );
      desk.render();
    };
    const title = `Rejected: ${describeEvent(group[0])}${group.length > 1 ? `, ${group.length} times` : ""}`;
    return {
      rank: RANKS.rejected,
      row: () =>
        el(
          "button.row.mild",
          {"data-key": `rejected ${likeness}`, onclick},
          cells(title, "Dismiss", plainRefusal(group[0].reason), "quiet"),
        ),
    };
  });
}

// The list may be too long to see what is at its end.
function summary(items) {
  const counts = {
    "without driver": desk.scene.orders.filter(({record}) => record.status === "deferred" && !isBookedAhead(record))
      .length,
    silent: desk.scene.vehicles.filter(vehicle => vehicle.record.status === "silent").length,
    ...Object.fromEntries(
      Object.entries(COUNTED).map(([label, rank]) => [label, items.filter(item => item.rank === rank).length]),
    ),
  };
  return Object.entries(counts)
    .filter(([, count]) => count)
    .map(([label, count]) => `${count} ${label}`)
    .join(" · ");
}

export function attention() {
  const items = [
    ...ofTheZone(),
    ...desk.scene.vehicles.map(ofDriver),
    ...desk.scene.orders.map(ofOrder),
    ...ofRejections(),
  ].filter(Boolean);
  items.sort((a, b) => a.rank - b.rank || (b.late ?? 0) - (a.late ?? 0));
  const urgent = items.filter(item => item.rank < RANKS.soon).length;
  document.title = `${urgent ? `(${urgent}) ` : ""}${desk.zone} · lastleg`;
  return [
    el(
      items.length ? "h2" : "h2.good",
      {},
      items.length ? "Needs attention" : "Nothing needs attention",
      el("span", {}, summary(items)),
    ),
    ...items.slice(0, MOST_LISTED).map(item => item.row()),
  ];
}
