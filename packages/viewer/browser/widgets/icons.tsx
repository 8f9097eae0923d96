/** Strokes on a 20 px square. */
const PATHS = {
  layers: 'M10 3l8 4.5-8 4.5-8-4.5zM2.5 12.5l7.5 4.2 7.5-4.2',
  filters: 'M2.5 4h15L12 10.5V17l-4-2v-4.5z',
  statistics: 'M4 17V10M10 17V3M16 17V7',
  share: 'M7 6l-4.5 4L7 14M13 6l4.5 4-4.5 4',
  shown: 'M1.5 10Q10-1 18.5 10 10 21 1.5 10zM12.2 10a2.2 2.2 0 11-4.4 0 2.2 2.2 0 014.4 0',
  hidden: 'M1.5 10Q10-1 18.5 10 10 21 1.5 10zM3.5 17l13-14',
  up: 'M10 16V4M5 9l5-5 5 5',
  down: 'M10 4v12M5 11l5 5 5-5',
  fit: 'M3 7V3h4M13 3h4v4M17 13v4h-4M7 17H3v-4',
  add: 'M10 4v12M4 10h12',
  close: 'M5 5l10 10M15 5L5 15',
  chevron: 'M8 5l5 5-5 5',
  dark: 'M17 11.5A7.2 7.2 0 018.5 3a7.2 7.2 0 108.5 8.5z',
  basemap: 'M2.5 5l5-2 5 2 5-2v12l-5 2-5-2-5 2zM7.5 3v12M12.5 5v12',
  play: 'M7 4.5v11l9-5.5z',
  pause: 'M7 4.5v11M13 4.5v11',
  previous: 'M5 5v10M15 5v10l-7-5z',
  next: 'M15 5v10M5 5v10l7-5z',
  zoomIn: 'M14.5 8.5a6 6 0 11-12 0 6 6 0 0112 0M13 13l4.5 4.5M6 8.5h5M8.5 6v5',
  zoomOut: 'M14.5 8.5a6 6 0 11-12 0 6 6 0 0112 0M13 13l4.5 4.5M6 8.5h5',
  reset: 'M3.5 3.5V8H8M3.8 8a6.5 6.5 0 11.4 5',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

interface IconButtonProps {
  icon: IconName;
  label: string;
  onClick: () => void;
  pressed?: boolean;
  /** A disabled button stays focusable, so that the keyboard keeps its place when a press disables it. */
  disabled?: boolean;
}

export function IconButton({ icon, label, onClick, pressed, disabled }: IconButtonProps) {
  return (
    <button
      type="button"
      class="icon-button"
      title={label}
      aria-label={label}
      aria-pressed={pressed}
      aria-disabled={disabled}
      onClick={disabled ? undefined : onClick}
    >
      <Icon name={icon} />
    </button>
  );
}
