import type { UploadReport } from '../../../http/protocol/documents.ts';

const STATES: Record<UploadReport['state'], string> = {
  running: 'is being indexed',
  waiting: 'is waiting to be indexed',
  published: 'is published',
  failed: 'failed',
};

/** The uploads that are under way or have something to report. One that went through cleanly is not listed. */
export function Uploads({ uploads }: { uploads: UploadReport[] }) {
  const notable = uploads.filter(
    ({ state, setAside, warnings }) => state !== 'published' || setAside.length + warnings.length > 0,
  );
  if (notable.length === 0) return null;
  return (
    <section class="uploads" aria-label="Uploads">
      <h2>Uploads</h2>
      {notable.map(({ name, state, cause, setAside, warnings }) => (
        <div key={name}>
          <p>
            <strong>{name}</strong> {STATES[state]}
          </p>
          {cause && <p class="error">{cause}</p>}
          {setAside.map(({ file, cause }) => (
            <p key={file} class="error">{`${file} was set aside: ${cause}`}</p>
          ))}
          {setAside.length > 0 && <p class="hint">Upload a corrected file under the same name to add it.</p>}
          {warnings.map((warning) => (
            <p key={warning} class="hint">
              {warning}
            </p>
          ))}
        </div>
      ))}
    </section>
  );
}
