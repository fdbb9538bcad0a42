/** Numbers, times and other people's text, as the page shows them. */

import { h } from "./dom";

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function size(bytes: number): string {
  if (bytes < 1000) return counted(bytes, "byte");
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} KB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** A time in seconds since 1970. */
export function time(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace("T", " ").replace(".000Z", " UTC");
}

/** `NAME:VERSION`. A graph that is named by its CID has no version. */
export function versioned({ name, version }: { name: string; version: number }): string {
  return version === 0 ? name : `${name}:${version}`;
}

/** `text` with control characters, and marks that reverse the direction of text, as escapes. */
export function printable(text: string): string {
  const escaped = (mark: string): string => `\\u${mark.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  return text.replace(/(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, escaped);
}

/** Text that someone else wrote. It cannot reorder the text around it. */
export function foreign(text: string): HTMLElement {
  return h("bdi", {}, printable(text));
}

export function hash(text: string): HTMLElement {
  return h("code", { class: "hash" }, text);
}
