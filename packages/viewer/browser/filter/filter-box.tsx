import { useRef, useState } from 'preact/hooks';
import type { DatasetSummary } from '../../../http/protocol/documents.ts';
import { layerRoute, type OpenLayer } from '../client/datasets.ts';
import { fetchJson, useJson } from '../client/requests.ts';
import { cqlName, cqlString } from '../state/facets.ts';

/** This many characters of the filter are shown on each side of a mistake. */
const CONTEXT = 16;

/** A filter that would work on this dataset, for the empty box to show. */
function exampleFor({ fields }: DatasetSummary): string {
  const category = fields.find((field) => field.type === 'category');
  const number = fields.find((field) => field.type === 'number');
  const [commonest] = category?.categories ?? [];
  const terms = [
    category && commonest && `${cqlName(category.name)} = ${cqlString(commonest.value)}`,
    number && `${cqlName(number.name)} > ${Number(number.mean.toPrecision(2))}`,
  ];
  return terms.filter(Boolean).join(' AND ') || `${cqlName(fields[0].name)} IS NOT NULL`;
}

/** The text around a mistake, with the word at which it lies marked. */
function Excerpt({ text, position }: { text: string; position: number }) {
  const at = position - 1;
  const word = /^\S{0,16}/.exec(text.slice(at))?.[0] ?? '';
  const end = at + word.length;
  return (
    <code>
      {(at > CONTEXT ? '…' : '') + text.slice(Math.max(0, at - CONTEXT), at)}
      <mark>{word || ' '}</mark>
      {text.slice(end, end + CONTEXT) + (text.length > end + CONTEXT ? '…' : '')}
    </code>
  );
}

/** A box for CQL2 text. The server checks the text first, so a mistake leaves the map as it was. */
export function FilterBox({ layer, onApply }: { layer: OpenLayer; onApply: (filter?: string) => void }) {
  const box = useRef<HTMLTextAreaElement>(null);
  const [typed, setTyped] = useState<string>();
  const [refused, setRefused] = useState<string>();
  const checkUrl = (filter?: string) => layerRoute(layer, 'tile.json', { filter, datetime: undefined });
  // The applied filter is checked too, because a link can hold a bad one.
  const checked = refused ?? layer.filter;
  const { error, position, stale } = useJson(checkUrl(checked));
  const text = typed ?? layer.filter ?? '';
  const isWrong = Boolean(error && checked && !stale);

  const apply = async () => {
    const filter = text.trim() || undefined;
    const answer = filter ? await fetchJson(checkUrl(filter)) : {};
    if (box.current?.value !== text) return;
    setRefused(answer.error && filter);
    if (answer.error) {
      const at = answer.position && answer.position - 1 + text.length - text.trimStart().length;
      if (at !== undefined) box.current.setSelectionRange(at, at);
      return;
    }
    setTyped(undefined);
    onApply(filter);
  };
  const insert = (name: string) => {
    if (!box.current) return;
    const { selectionStart, selectionEnd } = box.current;
    const space = /[^\s(]$/.test(text.slice(0, selectionStart)) ? ' ' : '';
    box.current.setRangeText(`${space}${cqlName(name)} `, selectionStart, selectionEnd, 'end');
    box.current.focus();
    setTyped(box.current.value);
  };
  return (
    <section class="filter-box">
      <header>
        <label for="filter">Filter</label>
        {text.trim() !== (layer.filter ?? '') && (
          <button type="button" class="link" onClick={apply}>
            Apply ↵
          </button>
        )}
      </header>
      <textarea
        id="filter"
        ref={box}
        rows={2}
        autocapitalize="off"
        spellcheck={false}
        placeholder={exampleFor(layer.dataset)}
        aria-invalid={isWrong}
        aria-describedby="filter-error"
        value={text}
        onInput={(event) => setTyped(event.currentTarget.value)}
        onKeyDown={(event) => {
          if (event.key === 'Escape') {
            setTyped(undefined);
            setRefused(undefined);
          } else if (event.key === 'Enter' && !event.shiftKey && !event.isComposing) {
            event.preventDefault();
            apply();
          }
        }}
      />
      {isWrong && (
        <p id="filter-error" class="error" role="alert">
          {checked && position && <Excerpt text={checked} position={position} />}
          {error}
        </p>
      )}
      <p class="field-names">
        {layer.dataset.fields.map(({ name, type }) => (
          <button key={name} type="button" title={`Insert this ${type} field`} onClick={() => insert(name)}>
            {name}
          </button>
        ))}
      </p>
    </section>
  );
}
