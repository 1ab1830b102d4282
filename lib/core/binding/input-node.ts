import { getOrAdd } from '../../support/objects.js';

/** Gives the texts sent under one name, split at literal commas if asked. They are decoded only if the field is bound. */
export type ReadTexts = (split: boolean) => readonly string[];

/** What a client sent for one field: its own values, and the fields inside it. */
export class InputNode {
  sources: ReadTexts[] = [];
  /** What `!name` says to use if the field has no value. */
  fallback: ReadTexts | undefined;
  readonly files: File[] = [];
  readonly children = new Map<string, InputNode>();
  /** The form had this field (`_name`), so no value means an unticked box or an empty selection. */
  marked = false;
  /** It was sent as `name[]`. */
  listed = false;
  /** What it was in a field that was sent as JSON, unless that was a single value. */
  json: 'object' | 'list' | 'null' | undefined;

  child(key: string): InputNode {
    return getOrAdd(this.children, key, () => new InputNode());
  }

  /** Whether anything was sent for the field itself, rather than for those inside it. */
  get mentioned(): boolean {
    return this.sources.length + this.files.length > 0 || this.marked || (this.fallback ?? this.json) !== undefined;
  }

  /** Whether one blank value is all that was sent for it. */
  get isBlank(): boolean {
    const texts = this.listed || this.children.size + this.files.length > 0 ? [] : this.texts();
    return texts.length === 1 && texts[0]!.trim() === '';
  }

  texts(split = false): readonly string[] {
    if (this.sources.length > 0) return this.sources.flatMap((read) => read(split));
    return this.files.length + this.children.size === 0 && this.fallback ? this.fallback(split) : [];
  }
}
