import { signal } from "@preact/signals";
import { options } from "preact";

/** Paper cannot scroll or page, so what is on it is laid out anew. */
export const isPrinting = signal(false);

export function followPrinting() {
  addEventListener("beforeprint", () => {
    // The browser takes the page as it is when this returns.
    options.debounceRendering = (render) => render();
    isPrinting.value = true;
    options.debounceRendering = undefined;
  });
  addEventListener("afterprint", () => {
    isPrinting.value = false;
  });
}

export function saveFile(content: Blob, name: string) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
