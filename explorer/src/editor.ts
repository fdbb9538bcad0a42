/** The SPARQL editor. Tab is left to the browser, so that the keyboard can leave it. */

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentOnInput, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { sparql } from "@codemirror/legacy-modes/mode/sparql";
import { type Diagnostic, lintGutter, setDiagnostics } from "@codemirror/lint";
import { StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers, WidgetType } from "@codemirror/view";
import { tagHighlighter, tags } from "@lezer/highlight";
import type { Misspelt } from "./api";
import { h } from "./dom";
import { printable } from "./words";

const highlighter = tagHighlighter([
  { tag: [tags.keyword, tags.standard(tags.variableName)], class: "token-keyword" },
  { tag: tags.local(tags.variableName), class: "token-variable" },
  { tag: tags.atom, class: "token-iri" },
  { tag: [tags.string, tags.meta], class: "token-string" },
  { tag: tags.comment, class: "token-comment" },
]);

class Message extends WidgetType {
  constructor(private readonly text: string) {
    super();
  }

  override toDOM(): HTMLElement {
    return h("div", { class: "editor-error" }, this.text);
  }
}

const explain = StateEffect.define<{ at: number; text: string }>();

/** An error's message under its line, where it needs no pointer to be seen. The next edit takes it away. */
const messages = StateField.define({
  create: () => Decoration.none,
  update(shown, { effects, docChanged }) {
    const error = effects.find((effect) => effect.is(explain))?.value;
    if (!error) return docChanged ? Decoration.none : shown;
    return Decoration.set(Decoration.widget({ widget: new Message(error.text), block: true, side: 1 }).range(error.at));
  },
  provide: (field) => EditorView.decorations.from(field),
});

export class Editor {
  private readonly view: EditorView;

  constructor(text: string, run: () => void) {
    const submit = (): boolean => {
      run();
      return true;
    };
    this.view = new EditorView({
      doc: text,
      extensions: [
        keymap.of([{ key: "Mod-Enter", run: submit }, ...defaultKeymap, ...historyKeymap]),
        [lintGutter(), lineNumbers(), history(), bracketMatching(), indentOnInput(), messages],
        [StreamLanguage.define(sparql), syntaxHighlighting(highlighter)],
        [EditorView.lineWrapping, EditorView.contentAttributes.of({ "aria-label": "SPARQL query", tabindex: "0" })],
      ],
    });
  }

  get element(): HTMLElement {
    return this.view.dom;
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Undo brings back what this replaces. */
  set text(insert: string) {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert } });
  }

  clearError(): void {
    this.view.dispatch(setDiagnostics(this.view.state, []));
  }

  /** Marks the word at the error's place, and puts the cursor there. */
  showError(error: Misspelt): void {
    const { state } = this.view;
    const line = state.doc.line(Math.max(1, Math.min(error.line, state.doc.lines)));
    // The server counts characters, and the editor UTF-16 units.
    const before = [...line.text].slice(0, error.column - 1).join("").length;
    const [from, message] = [line.from + before, printable(error.message)];
    const to = from + (line.text.slice(before).match(/^\S+/)?.[0].length ?? 0);
    const diagnostic: Diagnostic = { from, to, severity: "error", message };
    this.view.dispatch(setDiagnostics(state, [diagnostic]), {
      effects: explain.of({ at: line.to, text: message }),
      selection: { anchor: from },
      scrollIntoView: true,
    });
    this.view.focus();
  }
}
