/** A mistake that the user can fix. The message names the cause and the fix, and is shown without a stack. */
export class UserError extends Error {
  override name = 'UserError';
}

/** A dataset or version that the store does not hold. */
export class UnknownDatasetError extends UserError {
  override name = 'UnknownDatasetError';
}

/** Stored bytes that are missing, short or fail their checksum. The message names the blob. */
export class DamagedIndexError extends Error {
  override name = 'DamagedIndexError';
}
