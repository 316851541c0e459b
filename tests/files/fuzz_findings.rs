//! What the targets in `checks/fuzz` have found.

use serde::{Deserialize, Serialize};
use sparkle::__private::derive::{Decoder, encode};

use crate::support::assert_fails;
use crate::values::cells;

#[test]
fn a_damaged_length_of_items_without_bytes_is_an_error() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sparkle::Record)]
    struct Marks(Vec<[u8; 0]>, Vec<()>, u8);
    for len in [0, 254, 255, 1000] {
        let (marks, mut bytes) = (Marks(vec![[]; len], vec![(); len], 7), Vec::new());
        encode(&marks, &mut bytes).unwrap();
        assert_eq!(Decoder::new(&bytes).read::<Marks>().unwrap(), marks);
    }
    let endless = [&[0xE9, 11, 255, 0, 7][..], &[0x52; 8]].concat();
    assert!(Decoder::new(&endless).read::<Marks>().is_err());
}

#[test]
fn jiff_drops_no_offset_of_a_rare_form() {
    use jiff::civil::{Date, DateTime, Time};
    for text in ["20240325T101103-25", "-000001-03-25T10:11:03+02:00"] {
        assert_fails(cells::<DateTime>(&[text]), &["has an offset"]);
        assert_fails(cells::<Date>(&[text]), &["has an offset"]);
        assert_fails(cells::<Time>(&[text]), &["has an offset"]);
    }
    assert_fails(cells::<Time>(&["10:11:03-25"]), &["has an offset"]);
    let early = "-000001-03-25T10:11:03";
    assert_eq!(cells::<DateTime>(&[early]).unwrap(), [early]);
}
