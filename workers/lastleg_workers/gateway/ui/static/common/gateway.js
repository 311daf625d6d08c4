// Requests to the gateway.

const PATIENCE_MS = 20_000;
// Over plain HTTP and behind a proxy, nothing else shows the gateway that a request is from one of its own pages.
export const OWN_PAGE = {"X-Requested-With": "lastleg"};

export class Refusal extends Error {
  constructor(status, detail) {
    super(Array.isArray(detail) ? (detail[0].reason ?? detail[0].msg) : (detail ?? `The gateway answers ${status}.`));
    Object.assign(this, {status, index: detail?.[0]?.index, code: detail?.[0]?.reason_code});
  }
}

// Then nobody knows whether the request was carried out.
export const isUnanswered = error => !(error instanceof Refusal) || error.status >= 500;

export const encoded = (parts, ...names) => String.raw(parts, ...names.map(encodeURIComponent));

// Randomness that a page served over plain HTTP has too.
export const newId = () => [...crypto.getRandomValues(new Uint32Array(3))].map(number => number.toString(36)).join("");

export class Gateway {
  constructor(token) {
    this.token = token;
  }

  // `keepalive` lets a small request outlive its page.
  async send(method, path, body, {keepalive = false} = {}) {
    const headers = {
      ...OWN_PAGE,
      "Content-Type": "application/json",
      ...(this.token && {Authorization: `Bearer ${this.token}`}),
    };
    // Older phones have no `AbortSignal.timeout`.
    const patience = new AbortController();
    setTimeout(() => patience.abort(), PATIENCE_MS);
    const response = await fetch(path, {
      method,
      headers,
      keepalive,
      body: JSON.stringify(body),
      signal: patience.signal,
    });
    if (!response.ok) throw new Refusal(response.status, (await response.json().catch(() => ({}))).detail);
    return response;
  }

  async get(path) {
    return (await this.send("GET", path)).json();
  }

  async post(path, body, options) {
    const response = await this.send("POST", path, body, options);
    return response.status === 204 ? null : response.json();
  }
}
