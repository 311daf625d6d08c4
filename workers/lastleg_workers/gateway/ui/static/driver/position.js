// Sends the browser's position while the driver is on duty. One that cannot be sent is dropped: the next says more.

const EVERY_MS = 10_000;
const ROUGHEST_METRES = 200;
const NOTES = {
  sharing: "Your position is shared while this page is open.",
  denied: "Your position is not shared. Allow this site to use your location, and reload.",
  searching: "Looking for your position…",
  insecure: "Your position is not shared, since this link does not start with https.",
};

export class PositionSender {
  constructor(send) {
    Object.assign(this, {send, note: "", isWanted: false, isDenied: false, askedAt: -Infinity});
  }

  // Called on each refresh of the page. It asks each time, since a phone that stands still reports no change.
  tend(isWanted) {
    this.isWanted = isWanted;
    if (!isWanted || !isSecureContext) this.note = isWanted ? NOTES.insecure : "";
    else if (!this.isDenied && performance.now() - this.askedAt >= EVERY_MS) this.ask();
  }

  ask() {
    this.askedAt = performance.now();
    const failed = error => {
      this.isDenied = error.code === error.PERMISSION_DENIED;
      this.note = this.isDenied ? NOTES.denied : NOTES.searching;
    };
    const options = {enableHighAccuracy: true, maximumAge: EVERY_MS / 4, timeout: EVERY_MS};
    navigator.geolocation.getCurrentPosition(position => this.found(position.coords), failed, options);
  }

  found({latitude: lat, longitude: lon, accuracy}) {
    if (!this.isWanted) return;
    this.note = accuracy > ROUGHEST_METRES ? NOTES.searching : NOTES.sharing;
    if (accuracy > ROUGHEST_METRES) return;
    this.send({lat, lon}).catch(error => {
      if (error.status === 422) this.note = "Your position is outside the delivery area.";
    });
  }
}
