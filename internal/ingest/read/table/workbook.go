package table

import (
	"io"

	"github.com/xuri/excelize/v2"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// ReadWorkbook is the layer.Reader of xlsx. Each sheet is a layer.
func ReadWorkbook(job *layer.Job, f layer.File) error {
	return f.Read(func(r io.Reader) error {
		// Raw values, because a cell's format may round what it shows.
		book, err := excelize.OpenReader(r, excelize.Options{RawCellValue: true, UnzipSizeLimit: max(job.Limits.UnpackedBytes, 16<<20)})
		if err != nil {
			return layer.Damaged("the workbook: %w", err)
		}
		defer func() { _ = book.Close() }()
		for _, sheet := range book.GetSheetList() {
			if err := readSheet(job, book, sheet); err != nil {
				return err
			}
		}
		return nil
	})
}

func readSheet(job *layer.Job, book *excelize.File, sheet string) error {
	in, err := book.Rows(sheet)
	if err != nil {
		return layer.Damaged("sheet %s: %w", sheet, err)
	}
	defer func() { _ = in.Close() }()
	rows := NewRows(job, sheet, "xlsx")
	rows.Titled = true
	for more := true; more && in.Next(); {
		values, err := in.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return layer.Damaged("sheet %s: %w", sheet, err)
		}
		row := make([][]byte, len(values))
		for i, value := range values {
			row[i] = []byte(value)
		}
		if more, err = rows.Add(row); err != nil {
			return err
		}
	}
	if err := in.Error(); err != nil {
		return layer.Damaged("sheet %s: %w", sheet, err)
	}
	_, err = rows.Layer()
	return err
}
