// What the page last heard, for when it opens with no signal. A phone that hears nothing cannot tell that its link has
// been withdrawn, so it keeps the addresses for no longer than a shift.

import {onDevice} from "../common/storage.js";

const KEPT_MS = 8 * 3600 * 1000;
const PREFIX = "view ";

export function hasLapsed(view) {
  const unheard = Math.abs(Date.now() - view?.heardAt);
  return !(unheard < Math.min(KEPT_MS, view?.lastsMs ?? Infinity));
}

// By the zone's clock where that tells the time, since the phone's may be wrong.
export function lastsMs(grant, clock) {
  const now = clock.wall ? clock.moment(clock.now) : Date.now();
  return grant.expires ? Date.parse(grant.expires) - now : null;
}

export function savedView(token) {
  for (const key of onDevice.keys()) if (key.startsWith(PREFIX) && hasLapsed(onDevice.get(key))) onDevice.remove(key);
  return onDevice.get(PREFIX + token);
}

export const saveView = (token, view) => (view ? onDevice.set(PREFIX + token, view) : onDevice.remove(PREFIX + token));
