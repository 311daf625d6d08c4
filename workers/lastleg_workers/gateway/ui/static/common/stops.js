// A vehicle's stops in words, and why one may not be made.

const VERBS = {
  pickup: "Pick up",
  dropoff: "Deliver",
  return: "Take back",
  break: "Break",
  refuel: "Recharge",
  wait: "Wait",
};

export const describeStop = stop => [VERBS[stop.kind], stop.order].filter(Boolean).join(" ");

export const USUAL_REASONS = {
  "order.declined": ["Too far", "Too large", "Not ready", "Other reason"],
  "order.failed": ["Nobody there", "Wrong address", "Refused", "Damaged"],
};
