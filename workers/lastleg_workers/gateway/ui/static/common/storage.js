// What a page keeps in the browser. Where that is blocked or full, it lasts only as long as the page.

class Store {
  constructor(kind) {
    Object.assign(this, {kind, unsaved: new Map()});
  }

  // Even naming the storage may throw.
  attempt(use, otherwise) {
    try {
      return use(window[this.kind]);
    } catch {
      return otherwise;
    }
  }

  get(key) {
    return this.unsaved.get(key) ?? this.attempt(storage => JSON.parse(storage.getItem(key)), null);
  }

  set(key, value) {
    const isSaved = this.attempt(storage => storage.setItem(key, JSON.stringify(value)) ?? true, false);
    if (isSaved) this.unsaved.delete(key);
    else this.unsaved.set(key, value);
  }

  remove(key) {
    this.unsaved.delete(key);
    this.attempt(storage => storage.removeItem(key));
  }

  keys() {
    return [...this.unsaved.keys(), ...this.attempt(Object.keys, [])];
  }

  isSaved(key) {
    return !this.unsaved.has(key);
  }
}

export const onDevice = new Store("localStorage");
export const inTab = new Store("sessionStorage");
