/** scripts/build-viewer.ts writes the explorer's files into a module, so that every bundle that imports it carries them. */
export const files: Record<string, { type: string; text: string }>;
