//! Deals the row groups of files out to a query's partitions, in their order.

use std::ops::Range;
use std::sync::Arc;

use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::parquet::ParquetAccessPlan;
use datafusion::parquet::file::metadata::ParquetMetaData;
use sparkle_runtime::SparkleContext;

/// A thread of its own pays for so much of a file.
pub const LEAST_PIECE_BYTES: u64 = 1 << 20;

/// Where each piece becomes a partition, and so a file of any output.
const PARTITION_BYTES: u64 = 8 << 20;

pub fn piece_bytes(most_partitions: usize, context: &SparkleContext) -> u64 {
    match most_partitions > context.threads() {
        true => PARTITION_BYTES,
        false => LEAST_PIECE_BYTES,
    }
}

/// Row groups of one file that follow each other.
pub struct Piece {
    file: Arc<PartitionedFile>,
    groups: Range<usize>,
    groups_in_file: usize,
    bytes: u64,
}

pub fn pieces(file: PartitionedFile, metadata: &ParquetMetaData, least_bytes: u64) -> Vec<Piece> {
    let (file, mut pieces) = (Arc::new(file), Vec::<Piece>::new());
    for (index, group) in metadata.row_groups().iter().enumerate() {
        let bytes = (group.compressed_size().max(1) as u64).min(file.object_meta.size);
        match pieces.last_mut() {
            Some(piece) if piece.bytes < least_bytes => {
                piece.groups.end += 1;
                piece.bytes += bytes;
            }
            _ => pieces.push(Piece {
                file: Arc::clone(&file),
                groups: index..index + 1,
                groups_in_file: metadata.num_row_groups(),
                bytes,
            }),
        }
    }
    pieces
}

/// Into shares of about the same size, none of which is empty.
pub fn deal(pieces: Vec<Piece>, most_shares: usize) -> Vec<Vec<PartitionedFile>> {
    let (count, total) = (
        pieces.len(),
        pieces
            .iter()
            .map(|piece| u128::from(piece.bytes))
            .sum::<u128>(),
    );
    let (mut shares, mut before) = (Vec::new(), 0);
    shares.resize_with(count.min(most_shares), Vec::<Piece>::new);
    for (index, piece) in pieces.into_iter().enumerate() {
        let middle = before + u128::from(piece.bytes) / 2;
        before += u128::from(piece.bytes);
        let share = match count <= most_shares {
            true => &mut shares[index],
            false => &mut shares[(middle * most_shares as u128 / total) as usize],
        };
        match share.last_mut() {
            Some(last) if Arc::ptr_eq(&last.file, &piece.file) => {
                last.groups.end = piece.groups.end
            }
            _ => share.push(piece),
        }
    }
    shares.retain(|share| !share.is_empty());
    (shares.iter())
        .map(|share| share.iter().map(Piece::to_file).collect())
        .collect()
}

impl Piece {
    fn to_file(&self) -> PartitionedFile {
        let mut plan = ParquetAccessPlan::new_none(self.groups_in_file);
        self.groups.clone().for_each(|index| plan.scan(index));
        PartitionedFile::clone(&self.file).with_extension(plan)
    }
}
